"""Reads a plan or a fleet."""

from pathlib import Path

import numpy as np

from railfleet.pipeline.files.instance_reader import read_rows
from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.plan import Plan


def read_fleet(path: Path, instance: Instance) -> Ints:
    fleet = np.zeros(instance.shape, dtype=np.int64)
    for row in read_rows(Path(path)):
        fleet[instance.wagon_types.index(row["wagon_type"]), instance.stations.index(row["station"])] = int(
            row["wagons"]
        )
    return fleet


def read_plan(path: Path, instance: Instance) -> Plan:
    at, kind = instance.stations.index, instance.wagon_types.index
    moves = [
        (
            int(r["day"]),
            at(r["origin"]),
            at(r["destination"]),
            kind(r["wagon_type"]),
            int(r["loaded"]),
            int(r["empty"]),
        )
        for r in read_rows(Path(path) / "moves.csv")
    ]
    return Plan(read_fleet(Path(path) / "fleet.csv", instance), np.array(moves))

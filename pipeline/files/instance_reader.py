"""Reads an instance."""

import csv
from pathlib import Path

import numpy as np

from railfleet import conf
from railfleet.pipeline.files.yaml_reader import load_yaml
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Demand, Instance, Lanes
from railfleet.solvers.problem.weights import Weights


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def load_instance(
    source: str | Path, *, relative_to: Path | None = None, warnings: list[str] | None = None
) -> Instance:
    path = (relative_to or Path()) / source
    if not path.exists():
        path = Path(conf.__file__).parent / "instances" / source
    if not path.exists():
        raise InputError(f"{source}: no such instance")
    head = load_yaml(path / "instance.yaml").data
    places, kinds, lanes, demand = (
        read_rows(path / f"{n}.csv") for n in ("stations", "wagon_types", "lanes", "demand")
    )
    stations = {row["station"]: i for i, row in enumerate(places)}
    types = {row["wagon_type"]: i for i, row in enumerate(kinds)}
    routes = [
        [(types[r["wagon_type"]], stations[r["origin"]], stations[r["destination"]]) for r in rows]
        for rows in (lanes, demand)
    ]
    number = {route: i for i, route in enumerate(routes[0])}

    def column(rows: list[dict[str, str]], name: str) -> np.ndarray:
        return np.array([float(row[name]) for row in rows])

    return Instance(
        head["name"],
        head["days"],
        head["currency"],
        head["delay_cost"],
        tuple(stations),
        tuple(types),
        column(kinds, "ownership_cost_per_day"),
        np.repeat(column(kinds, "holding_cost_per_day")[:, None], len(stations), 1),
        Lanes(
            *np.array(routes[0]).T,
            *(column(lanes, n) for n in ("travel_days", "revenue", "loaded_cost", "empty_cost")),
        ),
        Demand(np.array([number[r] for r in routes[1]]), column(demand, "due"), column(demand, "wagons")),
        Weights(**head.get("weights", {})),
        head.get("end_stock", "free"),
        coordinates=np.c_[column(places, "lat"), column(places, "lon")] if "lat" in places[0] else None,
    )

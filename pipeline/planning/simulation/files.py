"""Writes a simulation's folder, all or nothing."""

import json
from pathlib import Path

import numpy as np

from ...common.atomic import write_atomically
from ...files import schema
from ...files.formats.csv_writer import write_csv
from ...files.instance.writer import write_instance
from ...files.outputs import FolderKind, files_in, output_folder
from ...files.plan.writer import write_plan
from ...store.packing import unpack_plan
from .findings import Simulation
from .page import simulation_report
from .text import scenario_folders, scenario_rows, simulation_data

SIMULATION_FOLDER = FolderKind("a simulation", marker="simulation.json", kind="railfleet simulation")
_REPORT = "report.html"


def write_simulation(path: Path, simulation: Simulation) -> Path:
    """It must have been made with `keep_plans`. Returns the path of the report."""
    instance = simulation.instance
    fleet = simulation.fleet
    rows = scenario_rows(simulation)
    with output_folder(path, SIMULATION_FOLDER) as draft:
        each = zip(scenario_folders(simulation), simulation.scenarios, simulation.played, strict=True)
        for folder, scenario, played in each:
            actual = scenario.applied_to(instance)
            write_plan(draft / folder, actual, unpack_plan(played.plan))
            write_instance(draft / folder / "instance", actual)
        write_csv(draft / "scenarios.csv", list(rows[0]), (list(row.values()) for row in rows))
        standing = [
            (instance.stations[i], instance.wagon_types[k], int(fleet[k, i])) for k, i in np.argwhere(fleet)
        ]
        write_csv(draft / "fleet.csv", [field.name for field in schema.FLEET.fields], standing)
        write_atomically(draft / _REPORT, simulation_report(simulation))
        contents = SIMULATION_FOLDER.head | simulation_data(simulation, Path()) | {"files": files_in(draft)}
        write_atomically(
            draft / SIMULATION_FOLDER.marker, json.dumps(contents, ensure_ascii=False, indent=1) + "\n"
        )
    return path / _REPORT

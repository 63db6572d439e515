"""Writes a simulation's folder, all or nothing. It replaces only what an earlier simulation put there."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from railfleet.solvers.errors import InputError

from ...common.atomic import write_atomically
from ...common.folder_swap import is_vacant, marked_files, replacing_folder
from ...files import schema
from ...files.formats.csv_writer import write_csv
from ...files.formats.sheet import is_spreadsheet
from ...files.instance.writer import write_instance
from ...files.plan.writer import write_plan
from ...store.packing import unpack_plan
from .findings import Simulation
from .page import simulation_report
from .text import scenario_folders, scenario_rows, simulation_data

_MARKER = "simulation.json"
_REPORT = "report.html"
_SCENARIOS = "scenarios"
_HEAD = {"format": 1, "kind": "railfleet simulation"}


def check_folder(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raises `InputError` if `path` is not writable, is the user's own, or holds `inputs` in our places."""
    if is_spreadsheet(path) and not path.is_dir():
        raise InputError(f"{path}: a simulation is written as a folder")
    if not is_vacant(path) and _own_files(path) is None:
        raise InputError(f"{path} exists and is not a simulation that Railfleet wrote. Choose another path.")
    ours = {path.resolve() / name for name in (*(_own_files(path) or ()), _SCENARIOS)}
    for source in inputs:
        for file in map(Path.resolve, [source, *(source.iterdir() if source.is_dir() else ())]):
            if ours & {file, *file.parents} and file.is_file():
                raise InputError(
                    f"--out {path} would replace {source}, which it reads. Choose another folder."
                )
    nearest = next(place for place in (path.absolute(), *path.absolute().parents) if place.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{path} cannot be written: {nearest} is not a folder that you can write to")


def write_simulation(path: Path, simulation: Simulation) -> Path:
    """It must have been made with `keep_plans`. Returns the path of the report."""
    check_folder(path)
    instance = simulation.instance
    fleet = simulation.fleet
    rows = scenario_rows(simulation)
    with replacing_folder(path, _own_files(path) or set()) as draft:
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
        files = sorted(file.relative_to(draft).as_posix() for file in draft.rglob("*") if not file.is_dir())
        contents = _HEAD | simulation_data(simulation, Path()) | {"files": files}
        write_atomically(draft / _MARKER, json.dumps(contents, ensure_ascii=False, indent=1) + "\n")
    return path / _REPORT


def _own_files(folder: Path) -> set[str] | None:
    return marked_files(folder / _MARKER, _HEAD)

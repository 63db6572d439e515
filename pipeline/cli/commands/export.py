"""`railfleet export`: writes the integer programme, for any solver to check."""

import argparse
from pathlib import Path

from railfleet.solvers.errors import InputError

from ..outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="a folder, a workbook or a bundled name")
    add("file", metavar="FILE.mps", type=Path, help="the file to write, in free MPS format")
    add("--max-delay", type=int, metavar="D", help="ask for the most profit within D wagon-days of delay")
    add("--fleet", type=Path, metavar="FILE", help="fix the starting fleet")


def run(arguments: argparse.Namespace) -> Outcome:
    from railfleet.solvers.model.memory import bytes_to_export
    from railfleet.solvers.model.mps import FIRST_WORDS, full_programme, mps_text

    from ...common.atomic import write_atomically
    from ...planning.memory import within_memory
    from ..inputs import read_instance_and_fleet

    path = arguments.file
    _check_destination(path, FIRST_WORDS.encode())
    instance, fleet = read_instance_and_fleet(arguments.instance, arguments.fleet)
    remedy = " `railfleet solve` needs far less, since it does not list every empty trip."
    with within_memory(instance, "export", lambda: bytes_to_export(instance), remedy):
        programme = full_programme(instance, fleet, arguments.max_delay)
        write_atomically(path, mps_text(programme))
    maximised = "score" if arguments.max_delay is None else "profit"
    data = {"path": str(path), "columns": programme.columns, "objective": f"-{maximised}"}
    return Outcome(
        data,
        f"Wrote {path}, with {programme.columns:,} whole-number variables.\n"
        f"It is a minimisation: its optimum is minus the best {maximised}.",
    )


def _check_destination(path: Path, mark: bytes) -> None:
    if path.suffix.lower() != ".mps":
        raise InputError(f"{path}: the file's name must end in .mps")
    if path.exists():
        with path.open("rb") as file:
            start = file.read(len(mark))
        if start not in (b"", mark):
            raise InputError(
                f"{path} exists and is not a programme that Railfleet wrote. Choose another path."
            )

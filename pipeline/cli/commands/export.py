"""`railfleet export`: writes the integer programme, for any solver to check."""

import argparse
from pathlib import Path

from railfleet.solvers.errors import InputError

from ..options import add_rules_option
from ..outcome import Outcome, warnings_data


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="a folder, a workbook or a bundled name")
    add("file", metavar="FILE.mps", type=Path, help="the file to write, in free MPS format")
    add("--max-delay", type=int, metavar="D", help="ask for the most profit within D wagon-days of delay")
    add("--fleet", type=Path, metavar="FILE", help="fix the starting fleet")
    add_rules_option(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from railfleet.solvers.model.memory import bytes_to_export
    from railfleet.solvers.model.mps import FIRST_WORDS, full_programme, mps_text
    from railfleet.solvers.translation.translated import translated

    from ...files.outputs import FileKind, check_file, write_file
    from ...planning.memory import within_memory
    from ..inputs import read_instance_and_fleet

    path = arguments.file
    if path.suffix.lower() != ".mps":
        raise InputError(f"{path}: the file's name must end in .mps")
    kind = FileKind(
        "a programme",
        with_comment=lambda text, comment: text.replace(b"\nNAME", b"\n* %s\nNAME" % comment, 1),
        recognises=lambda file: _starts_with(file, FIRST_WORDS),
    )
    check_file(path, kind)
    instance, fleet = read_instance_and_fleet(arguments.instance, arguments.fleet, rules=arguments.rules)
    remedy = " `railfleet solve` needs far less, since it does not list every empty trip."
    with within_memory(instance, "export", lambda: bytes_to_export(instance), remedy):
        programme = full_programme(translated(instance), fleet, arguments.max_delay)
        write_file(path, kind, mps_text(programme))
    maximised = "score" if arguments.max_delay is None else "profit"
    data = {"path": str(path), "columns": programme.columns, "objective": f"-{maximised}"} | warnings_data(
        instance
    )
    return Outcome(
        data,
        f"Wrote {path}, with {programme.columns:,} whole-number variables.\n"
        f"It is a minimisation: its optimum is minus the best {maximised}.",
    )


def _starts_with(path: Path, words: str) -> bool:
    with path.open("rb") as file:
        return file.read(len(words)) == words.encode()

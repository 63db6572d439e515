"""`railfleet new`: writes an example instance to edit."""

import argparse
import shlex
from pathlib import Path

from railfleet.solvers.errors import InputError

from ...files import limits
from ..outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", metavar="PATH", type=Path, help="a new folder, or a workbook ending in .xlsx")
    parser.add_argument("--stations", type=int, default=5, metavar="N", help="stations (default: 5)")
    parser.add_argument("--types", type=int, default=2, metavar="K", help="wagon types (default: 2)")
    parser.add_argument("--days", type=int, default=10, metavar="T", help="days (default: 10)")
    parser.add_argument("--seed", type=int, default=1, metavar="S", help="draws the network (default: 1)")


def run(arguments: argparse.Namespace) -> Outcome:
    from railfleet.solvers.problem.generate import generate_instance

    from ...files.instance.writer import write_instance
    from .check import describe

    _check_size(arguments)
    instance = generate_instance(arguments.stations, arguments.types, arguments.days, arguments.seed)
    write_instance(arguments.path, instance)
    sizes, summary = describe(instance)
    typed = shlex.quote(str(arguments.path))
    lines = [
        f"Wrote {arguments.path}, a synthetic example: {summary}.",
        f"Put in your own figures, then:\n  railfleet check {typed}\n  railfleet solve {typed} --out my-plan",
    ]
    return Outcome({"path": str(arguments.path), **sizes}, "\n".join(lines))


def _check_size(arguments: argparse.Namespace) -> None:
    ranges = {
        "stations": (2, limits.STATIONS),
        "types": (1, limits.WAGON_TYPES),
        "days": (2, limits.DAYS),
        "seed": (0, 2**63 - 1),
    }
    if faults := [
        f"--{name} is {getattr(arguments, name)}, and must be from {least} to {most:,}"
        for name, (least, most) in ranges.items()
        if not least <= getattr(arguments, name) <= most
    ]:
        raise InputError(*faults)
    # Every pair has a lane, and a station sends about one and a half orders a day in each type.
    rows = arguments.stations * arguments.types * max(arguments.stations - 1, round(1.5 * arguments.days))
    if rows > limits.ROWS:
        raise InputError(f"that would be about {rows:,} rows in one table, over the limit of {limits.ROWS:,}")

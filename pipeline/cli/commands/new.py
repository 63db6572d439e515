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
    from railfleet.solvers.core.settings import Setting, problems_of

    ranges = {
        "--stations": Setting(int, least=2, most=limits.STATIONS),
        "--types": Setting(int, least=1, most=limits.WAGON_TYPES),
        "--days": Setting(int, least=2, most=limits.DAYS),
        "--seed": Setting(int, least=0, most=2**63 - 1),
    }
    if problems := problems_of(ranges, {flag: getattr(arguments, flag[2:]) for flag in ranges}):
        raise InputError(*problems.values())
    # Every pair has a lane, and a station sends about one and a half orders a day in each type.
    rows = arguments.stations * arguments.types * max(arguments.stations - 1, round(1.5 * arguments.days))
    if rows > limits.ROWS:
        raise InputError(f"that would be about {rows:,} rows in one table, over the limit of {limits.ROWS:,}")

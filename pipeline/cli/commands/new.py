"""`railfleet new`: writes an example instance to edit."""

import argparse
import shlex
from pathlib import Path

from ..outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", metavar="PATH", type=Path, help="a new folder, or a workbook ending in .xlsx")
    add = parser.add_argument
    add("--stations", type=int, default=5, metavar="N", help="stations (default: 5)")
    add("--types", type=int, default=2, metavar="K", help="wagon types (default: 2)")
    add("--days", type=int, default=10, metavar="T", help="days (default: 10)")
    add("--seed", type=int, default=1, metavar="S", help="draws the network (default: 1)")
    add("--layout", metavar="NAME", help="scattered (default), hub or corridor")
    add("--flow", metavar="NAME", help="uneven (default), balanced or one-way")
    add("--density", type=float, metavar="D", help="lanes with orders, for each station (default: 2.5)")
    add("--order-size", type=float, metavar="X", help="as a multiple of the usual (default: 1)")
    add("--trains", action="store_true", help="wagons run in trains of 10 to 20, or singly at a higher cost")


def run(arguments: argparse.Namespace) -> Outcome:
    from ...files.instance.recipes import RECIPE, recipe_of
    from ...files.instance.writer import write_instance
    from .check import describe

    given = {key: value for key in RECIPE if (value := getattr(arguments, key)) is not None}
    instance = recipe_of(given | {"trains": arguments.trains}, as_flags=True).instance()
    write_instance(arguments.path, instance)
    sizes, summary = describe(instance)
    typed = shlex.quote(str(arguments.path))
    lines = [
        f"Wrote {arguments.path}, a synthetic example: {summary}.",
        f"Put in your own figures, then:\n  railfleet check {typed}\n  railfleet solve {typed} --out my-plan",
    ]
    return Outcome({"path": str(arguments.path), **sizes}, "\n".join(lines))

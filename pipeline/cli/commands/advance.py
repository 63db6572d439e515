"""`railfleet advance`: writes the state after a plan's day as a new instance, with the rest of the plan."""

import argparse
import shlex
from pathlib import Path

from railfleet.solvers.errors import InputError, InvalidPlanError

from ...common.formatting import counted
from ...common.redaction import redact
from ...files import limits
from ..outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="a folder, a workbook or a bundled name")
    add("plan", metavar="PLAN", type=Path, help="a plan's folder or workbook")
    add("--day", type=int, required=True, metavar="N", help="the last day that has been played")
    add("--out", type=Path, required=True, metavar="NEXT", help="a new folder, or a workbook ending in .xlsx")
    add("--days", type=int, metavar="T", help="the new horizon (default: the days that are left)")


def run(arguments: argparse.Namespace) -> Outcome:
    from railfleet.solvers.problem.handover import advance, later_locks
    from railfleet.solvers.problem.replay import problems_until

    from ...files.instance.writer import write_instance
    from ...files.plan.tables import start_tables
    from ..inputs import read_instance_and_start
    from .check import describe

    if (arguments.days or 0) > limits.DAYS:
        raise InputError(f"--days {arguments.days} is over the limit of {limits.DAYS:,}")
    files, start = read_instance_and_start(arguments.instance, arguments.plan)
    instance = files.instance
    plan = start.plan
    if problems := problems_until(instance, plan, min(max(arguments.day, 0), instance.days)):
        raise InvalidPlanError("\n  ".join([f"the plan {arguments.plan} is invalid:", *problems]))
    state = advance(instance, plan, arguments.day, arguments.days)
    following = state.instance
    write_instance(
        arguments.out,
        following,
        beside=start_tables(following, state.plan, later_locks(instance, start.locks, arguments.day, state)),
    )

    sizes, summary = describe(following)
    standing = int(state.fleet.sum())
    moving = int(following.under_way.wagons.sum()) if following.under_way else 0
    typed = shlex.quote(str(arguments.out))
    lines = [
        f"Wrote {arguments.out}, in which day {arguments.day + 1} is day 1: {summary}.",
        f"It starts with {counted(standing, 'wagon')} at stations and {moving:,} under way.",
    ]
    if instance.repeats:
        lines.append("It runs once, with the period's orders repeated to fill its days.")
    if instance.end_stock == "as_start":
        lines.append("Its end stock is free, since as_start would now mean this morning's stock.")
    tables = "demand and its scenarios" if following.scenarios else "demand"
    if following.scenarios:
        lines.append(f"It keeps {counted(len(following.scenarios), 'scenario')}, without the days played.")
    lines.append(f"Add new orders to its {tables}, then:\n  railfleet solve {typed} --start {typed}")
    data = {"path": str(arguments.out), **sizes, "standing": standing, "under_way": moving}
    data["warnings"] = [redact(warning) for warning in instance.warnings]
    return Outcome(data, "\n".join(lines))

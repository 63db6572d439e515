"""`railfleet advance`: writes the state after a plan's day as a new instance, with the rest of the plan."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from railfleet.solvers.errors import InputError, InvalidPlanError

from ...common.formatting import counted
from ...common.redaction import redact
from ...common.terminal import printable
from ...files import limits
from ..options import add_rules_option
from ..outcome import Outcome

if TYPE_CHECKING:
    from railfleet.solvers.problem.instance import Instance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="a folder, a workbook or a bundled name")
    add("plan", metavar="PLAN", type=Path, help="a plan's folder or workbook")
    add("--day", type=int, required=True, metavar="N", help="the last day that has been played")
    add("--out", type=Path, required=True, metavar="NEXT", help="a new folder, or a workbook ending in .xlsx")
    add("--days", type=int, metavar="T", help="the new horizon (default: the days that are left)")
    add_rules_option(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from railfleet.solvers.problem.handover import later_locks
    from railfleet.solvers.problem.morning import next_morning, with_fitted_trains
    from railfleet.solvers.problem.replay import history_until

    from ...files.instance.reader import with_later_orders
    from ...files.instance.writer import write_instance
    from ...files.plan.tables import start_tables
    from ..inputs import read_instance_and_start
    from .check import describe

    if (arguments.days or 0) > limits.DAYS:
        raise InputError(f"--days {arguments.days} is over the limit of {limits.DAYS:,}")
    files, start = read_instance_and_start(arguments.instance, arguments.plan, arguments.rules)
    if start.days_earlier:
        raise InputError(
            f"the plan {arguments.plan} was made for another start_date than {arguments.instance}, so its "
            "fleet is that of another morning. Give the instance that it was made for."
        )
    day = arguments.day
    instance = with_later_orders(files.instance, arguments.instance)
    plan = with_fitted_trains(instance, start.plan)
    history = history_until(instance, plan, min(max(day, 0), instance.days))
    if history.impossible:
        raise InvalidPlanError("\n  ".join([f"the plan {arguments.plan} is invalid:", *history.impossible]))
    state = next_morning(instance, plan, day, arguments.days)
    following = state.instance
    locks = later_locks(instance, start.locks, day, state)
    write_instance(arguments.out, following, beside=start_tables(following, state.plan, locks))

    sizes, summary = describe(following)
    standing = int(state.fleet.sum())
    moving = int(following.under_way.wagons.sum()) if following.under_way else 0
    typed = shlex.quote(str(arguments.out))
    lines = [
        f"Wrote {arguments.out}, in which day {day + 1} is day 1: {summary}.",
        f"It starts with {counted(standing, 'wagon')} at stations and {moving:,} under way.",
        *_what_it_keeps(instance, following, day),
    ]
    if history.broken_limits:
        lines.append("The days that were played broke these limits, and are taken as they were:")
        lines += (f"  {printable(problem)}" for problem in history.broken_limits)
    tables = "demand and its scenarios" if following.scenarios else "demand"
    lines.append(f"Add new orders to its {tables}, then:\n  railfleet solve {typed} --start {typed}")
    data = {"path": str(arguments.out), **sizes, "standing": standing, "under_way": moving}
    data["broken_limits"] = history.broken_limits
    data["warnings"] = [redact(warning) for warning in instance.warnings]
    return Outcome(data, "\n".join(lines))


def _what_it_keeps(instance: Instance, following: Instance, day: int) -> Iterator[str]:
    from railfleet.solvers.problem.later_orders import orders_added

    last = day + following.days
    if instance.repeats:
        yield "It runs once, with the period's orders repeated to fill its days."
    elif last > instance.days:
        added = counted(last - instance.days, "added day")
        if loads := int(orders_added(instance, last).wagons.sum()):
            yield f"The forecast gives {counted(loads, 'load')} for the {added}."
        else:
            yield f"The forecast has no orders for the {added}."
    if "end_wagons" in following.tables:
        yield "Its table end_wagons says where the wagons must end."
    if following.scenarios:
        yield f"It keeps {counted(len(following.scenarios), 'scenario')}, without the days played."

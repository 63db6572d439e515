"""The plan that a solve starts from, and the fleet that comes with it."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from railfleet.solvers.errors import InputError, RailfleetError
from railfleet.solvers.problem.handover import on_lanes
from railfleet.solvers.problem.instance import Instance, Ints, Uncertainty
from railfleet.solvers.problem.plan import Plan, Start
from railfleet.solvers.problem.replay import form_problems, replay
from railfleet.solvers.problem.rule import rules_of
from railfleet.solvers.problem.rules.hire import with_net_hires
from railfleet.solvers.problem.scenario import Scenario

from ..common.terminal import note
from ..files.plan.reader import holds_instance, read_start

Fleet = ArrayLike | str | os.PathLike[str] | None


def given_start(
    source: Plan | str | os.PathLike[str], instance: Instance, fleet: Fleet, options: Mapping[str, Any]
) -> tuple[Start, Fleet]:
    """Without another fleet, the start's own is given if it is a morning's state or days are kept."""
    keep_days = options.get("keep_days", 0)
    if keep_days > instance.days:
        raise InputError(f"--keep-days is {keep_days}, and the horizon has only {instance.days} days")
    if isinstance(source, Plan):
        start = Start(_checked(source, instance))
        is_state = False
    elif isinstance(source, str | os.PathLike):
        start = _read(os.fspath(source), instance)
        is_state = holds_instance(os.fspath(source))
    else:
        raise InputError("the start must be a Plan, or the path of a plan's folder or workbook")
    if fleet is None and (is_state or keep_days):
        if start.days_earlier:
            raise InputError(
                f"the start {source} was made for another start_date, so its fleet is that of another "
                "morning. Give today's with --fleet, or make the start with `railfleet advance`."
            )
        fleet = start.plan.fleet
    start = replace(start, plan=with_net_hires(start.plan))
    return replace(start, keep_days=keep_days, change_cost=options.get("change_cost", 0.0)), fleet


def as_far_as_it_runs(start: Start, instance: Instance, fleet: Ints | None) -> Plan | None:
    """An invalid start under trains, played day by day with the wagons and loads that are there.

    That takes a moment, where repairing a large start by a programme may take all the time there is.
    """
    plan = on_lanes(instance, start.plan if fleet is None else replace(start.plan, fleet=fleet))
    if "trains" not in instance.tables or instance.ends_as_it_starts or replay(instance, plan).valid:
        return None
    from railfleet.solvers.policies.day_loop import Controller, follow
    from railfleet.solvers.policies.keeping import keeping_to

    as_forecast = Scenario("forecast", instance.orders, Uncertainty(instance.days, 0, 0))
    try:
        return follow(instance, as_forecast, Controller(plan.fleet, keeping_to(instance, plan)))
    except RailfleetError:
        return None  # the repair says why


def _read(path: str, instance: Instance) -> Start:
    warnings: list[str] = []
    try:
        return read_start(path, instance, warnings=warnings)
    finally:
        for warning in warnings:
            note(f"warning: {warning}")


def _checked(plan: Plan, instance: Instance) -> Plan:
    """Its trains and hires are passed over where the instance has no rule for them, as in a file."""
    known = {rule.plan_table: len(rule.plan_columns) for rule in rules_of(instance)}
    tables = {name: rows for name, rows in plan.tables.items() if name in known}
    if problems := form_problems(instance, replace(plan, tables=tables)):
        raise InputError(*(f"the start: {problem}" for problem in problems))
    return replace(plan, tables={name: rows.reshape(-1, known[name]) for name, rows in tables.items()}).copy()

"""Finds out whether a rule's `check` and `cost` say the same of a plan as its `add_to` does."""

from dataclasses import replace

import numpy as np

from ..errors import InvalidPlanError
from ..problem.instance import Instance
from ..problem.own_rules.own_rule import own_rules
from ..problem.plan import Plan
from ..problem.replay import Replay, replay
from .translated import translated

_ROUNDING = 1e-11  # of the turnover
_ROWS_SHOWN = 12


class RuleDisagreementError(InvalidPlanError):
    """Holds the instance and the plan, so that they can be written."""

    instance: Instance
    plan: Plan


def require_agreement(instance: Instance, plan: Plan) -> None:
    rules = own_rules(instance.rules)
    for rule in (rule for rule in rules if "add_to" in rule.source.methods):
        others = {one.name for one in rules} - {rule.name}
        alone = replace(
            instance,
            rules={name: one for name, one in instance.rules.items() if name not in others},
            tables={name: table for name, table in instance.tables.items() if name not in others},
        )
        if finding := _difference(replay(alone, plan), replay(translated(alone), plan)):
            error = RuleDisagreementError(
                f"the rule {rule.name} in {rule.source.file_name} disagrees with itself: {finding}\n"
                f'The plan, for instance "{instance.name}":\n{_plan_text(instance, plan)}'
            )
            error.instance = instance
            error.plan = plan
            raise error


def _difference(checked: Replay, modelled: Replay) -> str | None:
    if checked.ledger and modelled.ledger:
        turnover = checked.ledger.revenue + sum(map(abs, checked.ledger.costs.values()))
        if abs(checked.profit - modelled.profit) <= _ROUNDING * turnover:
            return None
        return (
            f"by `cost` a plan's profit is {checked.profit:,.15g}, "
            f"and by the costs of `add_to` it is {modelled.profit:,.15g}."
        )
    if checked.ledger:
        return f"`check` accepts a plan, but by `add_to` {modelled.problems[0]}."
    if modelled.ledger:
        return f"a plan keeps the limits of `add_to`, but `check` says: {checked.problems[0]}."
    return None


def _plan_text(instance: Instance, plan: Plan) -> str:
    stations = instance.stations
    types = instance.wagon_types
    fleet = [
        f"fleet at {stations[station]} ({types[wagon_type]}): {plan.fleet[wagon_type, station]}"
        for wagon_type, station in np.argwhere(plan.fleet)
    ]
    moves = [
        f"day {day}, {stations[origin]} to {stations[destination]} ({types[wagon_type]}): "
        f"{loaded} loaded, {empty} empty"
        for day, origin, destination, wagon_type, loaded, empty in sorted(plan.copy().moves.tolist())
    ]
    lines = []
    for rows in (fleet or ["it has no wagons"], moves):
        lines += rows[:_ROWS_SHOWN]
        lines += [f"and {len(rows) - _ROWS_SHOWN:,} more"] if len(rows) > _ROWS_SHOWN else []
    return "\n".join(f"  {line}" for line in lines)

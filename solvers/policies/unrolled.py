"""A repeating period, written out several times as days that run once, so that a policy can play it."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ..core.result import Result
from ..problem.fingerprint import fingerprint_of
from ..problem.handover import advance
from ..problem.instance import Instance
from ..problem.rule_table import RuleTable
from .morning import days_until_free, wagons_coming

_DAYS_SCORED = 28  # at least, by default


@dataclass(frozen=True, eq=False)
class Unrolled(Instance):
    """The first period is a warm-up, and the days after `periods` keep the horizon's end out of sight."""

    period: int = 0  # its days
    periods: int = 0
    best: Result | None = None  # one period's figures, with its best plan repeated over all days

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(replace(self, best=None))


@dataclass(frozen=True)
class ScoredDays:
    """The days of a forecast on which a policy is judged: those after `warm_up`, up to `last`."""

    warm_up: int
    last: int
    periods: int  # figures are divided by this, to give those of one period


def scored_days(forecast: Instance) -> ScoredDays:
    """All days, as one period, unless the forecast is a repeating period that was written out."""
    if isinstance(forecast, Unrolled):
        return ScoredDays(forecast.period, forecast.period * forecast.periods, forecast.periods - 1)
    return ScoredDays(warm_up=0, last=forecast.days, periods=1)


def unrolled(instance: Instance, best: Result, periods: int | None = None) -> Unrolled:
    """`best` is the repeating instance's best plan.

    Its moving wagons stand at their destinations on the first morning, so that a fleet counts every wagon.
    """
    period = instance.days
    periods = periods or 1 + max(2, math.ceil(_DAYS_SCORED / period))
    longest_trip = days_until_free(instance)[0][instance.demand.lane].max(initial=1)
    lapsing = replace(instance, tables={**instance.tables, "service": _lapsing_in_a_period(instance)})
    state = advance(lapsing, best.plan, period, periods * period + 2 * int(longest_trip))
    plan = replace(state.plan, fleet=state.fleet + wagons_coming(state.instance).sum(axis=0))
    once = replace(state.instance, under_way=None)
    return Unrolled(
        **{field.name: getattr(once, field.name) for field in fields(Instance)},
        period=period,
        periods=periods,
        best=Result(plan, best.profit, best.delay, best.score, best.seconds, best.stopped_by, []),
    )


def _lapsing_in_a_period(instance: Instance) -> RuleTable:
    """In a repeating period no order waits as long as the period."""
    longest = instance.days - 1
    table = instance.tables.get("service")
    for_all = instance.rules["service"].table_of({"lapse_days": longest})
    if not table:
        return for_all
    table = table.with_column("lapse_days", np.minimum(table["lapse_days"], longest))
    general = np.all([table[name] < 0 for name in ("origin", "destination", "wagon_type")], axis=0)
    return table.joined(for_all) if np.isnan(table["lapse_days"][general]).all() else table

"""Splits amounts that dwarf the others, such as a forbidden trip's cost, into a mild part and an excess.

No solver in floating point sees a cost of 10 beside one of 10¹⁵. But a plan's value is its value under the
mild amounts plus that under the excess, so bounds on the two add up to a bound on the whole.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from ..problem.instance import Floats, Instance
from .goal import Goal

_HUGE = 100  # times an ordinary amount on every day of the horizon
_MILD = 4  # times the largest ordinary amount on every day of the horizon
_SPAN = 1e3  # of the huge amounts, once they are made mild
_CAP_GROWTH = 1e3


@dataclass(frozen=True, eq=False)
class Valuation:
    """An instance's network and orders under other amounts."""

    instance: Instance
    goal: Goal


def margins(instance: Instance) -> Floats:
    """By lane, and 0 without orders. Where revenue and cost all but cancel, their decimal digits decide."""
    lanes = instance.lanes
    margin = np.where(instance.lane_loads > 0, lanes.margin, 0.0)
    for lane in np.flatnonzero((instance.lane_loads > 0) & (np.abs(lanes.revenue) > 1e3 * np.abs(margin))):
        revenue, cost = (Decimal(repr(float(rates[lane]))) for rates in (lanes.revenue, lanes.loaded_cost))
        margin[lane] = revenue - cost
    return margin


def grain_of(rates: Floats, goal: Goal) -> float:
    """The least that one choice can change a plan's value by, or 0 if `rates` are not in whole cents."""
    rates = np.unique(np.abs(rates)) if goal.profit_weight else rates[:0]
    parts = 1 if np.array_equal(rates, np.rint(rates)) else 100
    whole = np.rint(rates * parts)
    if whole.max(initial=0) >= 2**62 or not np.allclose(rates * parts, whole, rtol=1e-14, atol=0):
        return 0.0
    money = goal.profit_weight * float(np.gcd.reduce(whole.astype(np.int64))) / parts
    return min((step for step in (money, goal.delay_price) if step), default=0.0)


def ordinary_earnings(instance: Instance) -> float:
    """The size of all the loads' margins together, with huge ones counted as ordinary."""
    sizes = np.abs(margins(instance))
    limit = _HUGE * instance.days * _low_decile(sizes)
    return float((np.where(sizes > limit, _low_decile(sizes), sizes) * instance.lane_loads).sum())


def splits(instance: Instance, goal: Goal) -> Iterator[tuple[Valuation, Valuation | None]]:
    """Mild amounts and their excess, ever less mild. The last are the instance's own, with no excess."""
    lanes = len(instance.lanes)
    days = instance.days
    ownership = instance.ownership_cost_per_day
    holding = instance.holding_cost_per_day.ravel()
    prices = (np.nan_to_num(instance.tables[table][column]) for table, column in price_columns(instance))
    amounts = np.concatenate(
        [margins(instance), instance.lanes.empty_cost, ownership, holding, *prices, [goal.delay_price]]
    )
    sizes = np.abs(amounts) * goal.profit_weight
    sizes[-1] = goal.delay_price
    ordinary = _low_decile(sizes[:lanes][amounts[:lanes] > 0]) or _low_decile(sizes[:-1])
    huge = sizes > _HUGE * days * ordinary
    if ordinary and huge.any():
        least = sizes[huge].min()
        mild = min(_MILD * days * sizes[~huge].max(), least)
        # At first huge amounts keep their ratios, as far as they fit. Later they are only capped.
        wanted = np.where(huge, np.minimum(sizes / least, _SPAN) * mild, sizes)
        cap = mild
        while cap < sizes.max():
            cut = wanted < sizes * (1 - 1e-9)
            kept = amounts * np.divide(wanted, sizes, out=np.ones(len(sizes)), where=cut)
            if cut.any():
                yield _valuation(instance, goal, kept), _valuation(instance, goal, amounts - kept)
            cap *= _CAP_GROWTH
            wanted = np.minimum(sizes, cap)
    yield Valuation(instance, goal), None


def _low_decile(sizes: Floats) -> float:
    """Of those above 0. Most trips may be forbidden, so the median could be huge."""
    return float(np.quantile(sizes[sizes > 0], 0.1, method="lower")) if sizes.any() else 0.0


def price_columns(instance: Instance) -> list[tuple[str, str]]:
    return [
        (name, one.name)
        for name in instance.tables
        for one in instance.rules[name].columns
        if one.kind == "money"
    ]


def _valuation(instance: Instance, goal: Goal, amounts: Floats) -> Valuation:
    sizes = [
        len(instance.lanes),
        len(instance.lanes),
        len(instance.wagon_types),
        instance.holding_cost_per_day.size,
    ]
    margin, empty, ownership, holding, prices = np.split(amounts[:-1], np.cumsum(sizes))
    tables = dict(instance.tables)
    for name, column in price_columns(instance):
        cells, prices = np.split(prices, [len(tables[name])])
        tables[name] = tables[name].with_column(
            column, np.where(np.isnan(tables[name][column]), np.nan, cells)
        )
    lanes = replace(
        instance.lanes, revenue=np.maximum(margin, 0), loaded_cost=np.maximum(-margin, 0), empty_cost=empty
    )
    valued = replace(
        instance,
        lanes=lanes,
        ownership_cost_per_day=ownership,
        holding_cost_per_day=holding.reshape(instance.shape),
        tables=tables,
    )
    return Valuation(valued, Goal(goal.profit_weight, float(amounts[-1])))

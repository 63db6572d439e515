"""The compact form of a programme, for cases that are too large for the usual one. It differs in four ways.

- A lane's orders stand in one queue, with an entry for every day. A cap on the queue makes them lapse.
- `min_carried` may be missed at a high price, so standing still is a plan from which a search can start.
- Empty trips keep to a few lanes, which `compact_lanes.py` chooses.
- Other wagon types get no lanes merely to fill trains. So only the programme without trains gives a bound.
"""

import numpy as np

from ..problem.instance import Floats, Ints
from .columns import positions
from .programme import Programme
from .rule import ModelRule
from .rules.service import days_saved_by_lapsing, lapse_days


class OrderQueues(ModelRule):
    """Adds a column for each order's loads that are never carried, and caps the loads that may wait."""

    def add_to(self, programme: Programme) -> None:
        instance = programme.instance
        days = programme.days
        orders = instance.orders
        own = np.isin(orders.lane, programme.demand_lane)
        lane = orders.lane[own]
        due = orders.due[own]
        wagons = orders.wagons[own]
        lapse = lapse_days(instance, lane)
        saved = days_saved_by_lapsing(instance, due, lapse) * (lapse >= 0)
        lost = programme.add_columns("lost", np.column_stack([lane + 1, due]), 0, wagons, saved)
        entries = np.column_stack([programme.demand_lane, programme.due])
        entry = positions(entries, np.column_stack([lane, np.maximum(due, 1)]))
        programme.entries.add(programme.nodes + entry, lost)

        # Tables by lane and day follow.
        lanes, position = np.unique(programme.demand_lane, return_inverse=True)
        cell = position, programme.due - 1
        alive = np.zeros((len(lanes), 2 * days + 1))
        np.add.at(alive, (position[entry], np.maximum(due - 1, 0)), wagons)
        lapses_on = np.where(lapse >= 0, due - 1 + lapse, due - 1 + days - programme.repeats)
        np.subtract.at(alive, (position[entry], lapses_on.clip(0, 2 * days)), wagons)
        alive = alive.cumsum(axis=1)
        if programme.repeats:
            alive[:, :days] += alive[:, days:-1]
        else:
            alive[:, days - 1] = 0
        programme.waiting_upper = alive[cell]

        trips = programme.side[programme.loaded] - programme.nodes
        older = wagons.cumsum() - wagons
        older -= older[np.searchsorted(entry, entry)]  # only overdue orders share an entry

        def complete(flows: Ints) -> None:
            left = np.zeros((len(lanes), days))
            left[cell] = programme.loads - np.bincount(trips, flows[programme.loaded], len(programme.loads))
            queue = _least_queues(left, programme.repeats)
            flows[programme.waiting] = queue[:, 1:][cell]
            never = (left + queue[:, :-1] - queue[:, 1:])[cell]
            flows[lost] = np.clip(never[entry] - older, 0, wagons)

        programme.completions.append(complete)


def _least_queues(left: Floats, repeats: bool) -> Floats:
    """By lane and morning, the earlier orders that later arrivals need. `left` is orders less arrivals."""
    days = left.shape[1]
    lacking = np.pad(np.tile(-left, 1 + repeats), ((0, 0), (0, 1)))[:, ::-1].cumsum(axis=1)
    return (lacking - np.minimum.accumulate(lacking, axis=1))[:, ::-1][:, : days + 1]


def shortfall(programme: Programme, flows: Floats | Ints) -> int:
    """The loads that the rows of `min_carried` lack, together."""
    block = programme.column_blocks.get("over_min_carried")
    return int(flows[block.span].sum()) if block else 0


def misses_a_promise(programme: Programme, flows: Ints) -> bool:
    """Unlike `shortfall`, it needs no excesses to be filled in."""
    if not (excess := programme.column_blocks.get("over_min_carried")):
        return False
    rows = programme.row_blocks["min_carried"]
    paid_for = flows[excess.span]
    return bool((programme.activity(flows)[rows.span] + paid_for > programme.row_upper[rows.span]).any())


def shortfall_in_words(programme: Programme, flows: Ints) -> str:
    """Sentences for `OutOfTimeError`."""
    rows = programme.row_blocks["min_carried"]
    lacking = flows[programme.column_blocks["over_min_carried"].span]
    places = programme.instance.tables["service"].places
    return "".join(
        f" The best attempt carries {int(-limit) - short:,} loads, "
        f"and {places[row - 1]} asks for {int(-limit):,}."
        for row, limit, short in zip(rows.keys[:, 0], programme.row_upper[rows.span], lacking, strict=True)
        if short and flows[programme.loaded].any()
    )


def in_columns_of(programme: Programme, other: Programme, flows: Floats | Ints) -> Floats:
    """The `flows` of `other`, which has the same places. Columns that only one of the two has are 0."""
    moved = np.zeros(programme.columns)
    moved[: programme.empty.start] = flows[: other.empty.start]
    keys = [np.column_stack([one.day[one.empty], one.subject[one.empty]]) for one in (other, programme)]
    moved[programme.empty] = np.append(flows[other.empty], 0)[positions(*keys)]
    for name, block in other.column_blocks.items():
        if name in programme.column_blocks:
            moved[programme.column_blocks[name].span] = flows[block.span]
    return moved

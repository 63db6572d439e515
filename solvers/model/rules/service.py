"""Where orders lapse, columns match each arrival to an order. A row for each `min_carried` counts loads."""

import math
from fractions import Fraction

import numpy as np

from ...problem.instance import Instance, Ints
from ..build import ModelRule
from ..programme import Programme
from ..terms.service import lanes_of_row, lapse_days, service_term


class ServiceRows(ModelRule):
    def add_to(self, programme: Programme) -> None:
        instance = programme.instance
        table = programme.instance.tables["service"]
        loaded = np.arange(programme.columns)[programme.loaded]
        lanes, position = np.unique(programme.demand_lane, return_inverse=True)
        lane = np.searchsorted(lanes, programme.subject[loaded])
        # Every order is charged as lost, and a load that is carried gets that back.
        lost_cost = np.nan_to_num(service_term(instance, "lost_cost", lanes))
        programme.fixed_cost += float((lost_cost[position] * programme.loads).sum())
        programme.money[loaded] += lost_cost[lane]

        matching = {
            row: lanes_of_row(instance, row, lanes)
            for row in np.flatnonzero(table["min_carried"] > 0).tolist()
        }
        ordered = {row: int(instance.lane_loads[lanes[own]].sum()) for row, own in matching.items()}
        needed = [
            math.ceil(Fraction(repr(float(table["min_carried"][row]))) * count)
            for row, count in ordered.items()
        ]
        keys = np.array([(row + 1, count) for row, count in ordered.items()], dtype=np.int64).reshape(-1, 2)
        rows = programme.add_rows("min_carried", keys, lower=needed, source=("service", keys[:, 0] - 1))
        for row, own in zip(rows, matching.values(), strict=True):
            programme.entries.add(row, loaded[own[lane]])
        _add_lapses(programme, lanes, loaded)

    def couples_types(self, instance: Instance) -> bool:
        table = instance.tables["service"]
        return bool(((table["min_carried"] > 0) & (table["wagon_type"] < 0)).any())


def _add_lapses(programme: Programme, lanes: Ints, loaded: Ints) -> None:
    """The network counts a lost order as late for ever, so its column takes the rest off the delay."""
    instance = programme.instance
    days = programme.days
    orders = programme.instance.orders
    lapses = lapse_days(instance, lanes)
    own = np.isin(orders.lane, lanes[lapses >= 0])
    lane = orders.lane[own]
    due = orders.due[own]
    wagons = orders.wagons[own]
    lapse = lapses[np.searchsorted(lanes, lane)]
    saved = days - 1 - lapse if programme.repeats else np.clip(days - due - lapse, 0, days)
    keys = np.column_stack([lane + 1, due])
    lost = programme.add_columns("lost", keys, 0, wagons, saved)
    rows = programme.add_rows("order", keys, wagons, wagons)
    programme.entries.add(rows, lost)

    loaded = loaded[np.isin(programme.subject[loaded], lanes[lapses >= 0])]
    arrives = (
        programme.departure_days(loaded) + instance.lanes.travel_days[programme.subject[loaded]] - 1
    ) % days + 1
    arrivals = programme.add_rows("arrival", np.column_stack([programme.subject[loaded] + 1, arrives]), 0, 0)
    programme.entries.add(arrivals, loaded)
    trip_on = np.full((len(lanes), days + 1), -1)
    trip_on[np.searchsorted(lanes, programme.subject[loaded]), arrives] = np.arange(len(loaded))
    skipped = np.maximum(1 - due, 0)  # an overdue order's waits that end before day 1
    order, wait = np.nonzero(
        np.arange(min(lapse.max(initial=0), days) + 1) + skipped[:, None] <= lapse[:, None]
    )
    day = due[order] + skipped[order] + wait
    day = (day - 1) % days + 1 if programme.repeats else day * (day <= days)
    trip = trip_on[np.searchsorted(lanes, lane[order]), day]
    order, wait, trip = order[trip >= 0], wait[trip >= 0] + skipped[order[trip >= 0]], trip[trip >= 0]
    served = programme.add_columns("served", np.column_stack([keys[order], wait]), 0, wagons[order])
    programme.entries.add(rows[order], served)
    programme.entries.add(arrivals[trip], served, -1.0)
    # From the last order back, and each from its latest arrival: that loses the orders that cost least.
    turn = np.lexsort((-wait, -due[order]))
    groups = np.split(turn, np.flatnonzero(np.diff(due[order][turn]) | np.diff(wait[turn])) + 1)
    wraps = due[order] + wait > days

    def complete(flows: Ints) -> None:
        left = flows[loaded].copy()
        for again in range(1 + programme.repeats):
            # Orders late in the period serve what the first round has left of the early arrivals.
            wrapped = left * again
            left = flows[loaded].copy()
            wanted = wagons.copy()
            for group in groups:
                pool = wrapped if wraps[group[:1]].any() else left
                count = flows[served[group]] = np.minimum(pool[trip[group]], wanted[order[group]])
                pool[trip[group]] -= count
                wanted[order[group]] -= count
        flows[lost] = wanted

    programme.completions.append(complete)


RULE = ServiceRows()

"""Where orders lapse, columns match each arrival to an order. A row for each `min_carried` counts loads."""

import math
from fractions import Fraction

import numpy as np

from ...problem.instance import Floats, Instance, Ints
from ..programme import Programme
from ..rule import ModelRule
from ..sparse import RowKind
from .trains import TrainTerms


def _lanes_of_row(instance: Instance, row: int, lanes: Ints) -> np.ndarray:
    """A mask of `lanes`."""
    table = instance.tables["service"]
    fits = np.ones(len(lanes), dtype=bool)
    for name in ("origin", "destination", "wagon_type"):
        if table[name][row] >= 0:
            fits &= getattr(instance.lanes, name)[lanes] == table[name][row]
    return fits


def service_term(instance: Instance, column: str, lanes: Ints) -> Floats:
    """NaN where no row gives it."""
    values = np.full(len(lanes), np.nan)
    table = instance.tables.get("service")
    if table:
        rank = 4 * (table["origin"] >= 0) + 2 * (table["destination"] >= 0) + (table["wagon_type"] >= 0)
        for row in np.argsort(rank, kind="stable").tolist():
            if not np.isnan(table[column][row]):
                values[_lanes_of_row(instance, row, lanes)] = table[column][row]
    return values


def lapse_days(instance: Instance, lanes: Ints) -> Ints:
    """−1 where orders never lapse, or not before they would be dropped anyway."""
    lapse = np.nan_to_num(service_term(instance, "lapse_days", lanes), nan=-1).astype(np.int64)
    oldest = 1 if instance.overdue is None else int(instance.overdue.due.min())
    return np.where(lapse >= instance.days - oldest, -1, lapse)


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
            row: _lanes_of_row(instance, row, lanes)
            for row in np.flatnonzero(table["min_carried"] > 0).tolist()
        }
        ordered = {row: int(instance.lane_loads[lanes[own]].sum()) for row, own in matching.items()}
        ordered_before, carried_before = np.nan_to_num([table["ordered_before"], table["carried_before"]])
        needed = [
            math.ceil(Fraction(repr(float(table["min_carried"][row]))) * (count + int(ordered_before[row])))
            - carried_before[row]
            for row, count in ordered.items()
        ]
        keys = np.array([(row + 1, count) for row, count in ordered.items()], dtype=np.int64).reshape(-1, 2)
        source = "service", keys[:, 0] - 1
        if programme.compact:  # only an upper limit can be passed at a price, so the row changes its sign
            price = _shortfall_price(instance)
            rows = programme.add_rows(
                "min_carried", keys, upper=np.negative(needed), excess_cost=price, source=source
            )
        else:
            rows = programme.add_rows("min_carried", keys, lower=needed, source=source)
            _add_lapses(programme, lanes, loaded)
        for row, own in zip(rows, matching.values(), strict=True):
            programme.entries.add(row, loaded[own[lane]], -1.0 if programme.compact else 1.0)

    def couples_types(self, instance: Instance) -> bool:
        table = instance.tables["service"]
        return bool(((table["min_carried"] > 0) & (table["wagon_type"] < 0)).any())


def _shortfall_price(instance: Instance) -> float:
    """More than one load is likely to cost: a wagon of its own, and a train each way."""
    lanes = instance.lanes
    ordered = np.flatnonzero(instance.lane_loads)
    terms = TrainTerms(instance)
    train = np.append(terms.cost, 0)[terms.pair_of_lanes(ordered)]
    trip = np.abs(lanes.margin[ordered]) + 2 * (lanes.empty_cost[ordered] + train)
    wagon = instance.days * (instance.ownership_in_service.max() + instance.delay_cost)
    return float(np.ceil(trip.max(initial=0) + wagon + 1))


def days_saved_by_lapsing(instance: Instance, due: Ints, lapse: Ints) -> Ints:
    """The network counts an order that is never carried as late to the end. A lost one is late less long."""
    days = instance.days
    return days - 1 - lapse if instance.repeats else np.clip(days - due - lapse, 0, days)


def _add_lapses(programme: Programme, lanes: Ints, loaded: Ints) -> None:
    """Adds a column for each order's lost loads, and one for each wait with which a load can serve it."""
    instance = programme.instance
    days = programme.days
    orders = programme.instance.orders
    lapses = lapse_days(instance, lanes)
    own = np.isin(orders.lane, lanes[lapses >= 0])
    lane = orders.lane[own]
    due = orders.due[own]
    wagons = orders.wagons[own]
    lapse = lapses[np.searchsorted(lanes, lane)]
    saved = days_saved_by_lapsing(instance, due, lapse)
    keys = np.column_stack([lane + 1, due])
    lost = programme.add_columns("lost", keys, 0, wagons, saved)
    rows = programme.add_rows("order", keys, wagons, wagons, kind=RowKind.ORDERS)
    programme.entries.add(rows, lost)

    loaded = loaded[np.isin(programme.subject[loaded], lanes[lapses >= 0])]
    arrives = (
        programme.departure_days(loaded) + instance.lanes.travel_days[programme.subject[loaded]] - 1
    ) % days + 1
    arrivals = programme.add_rows(
        "arrival", np.column_stack([programme.subject[loaded] + 1, arrives]), 0, 0, kind=RowKind.ORDERS
    )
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
    has_trip = trip >= 0
    order = order[has_trip]
    wait = wait[has_trip] + skipped[order]
    trip = trip[has_trip]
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

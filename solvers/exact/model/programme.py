"""The integer programme of some wagon types, as arrays with one entry per column.

A place is a station for one wagon type. A node is a place on one morning, from day 1 to the morning after
the last day. Rows, in order: a balance per node (wagons out − wagons in = 0), one per demand entry (loads
carried + loads left waiting − loads waiting from before = loads due), the fleet of each type, and delay.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...problem.instance import Floats, Instance, Ints
from .amounts import grain_of, margins
from .goal import Goal

NO_ROW = -1
ALL = slice(None)


@dataclass(frozen=True, eq=False)
class _Columns:
    """One group of columns, such as the empty trips. A single number stands for all of them."""

    subject: Ints  # a place, a demand entry or a lane
    day: Ints | int = 0
    tail: Ints | int = NO_ROW  # the row with +1
    head: Ints | int = NO_ROW  # the row with −1
    side: Ints | int = NO_ROW  # a second row with +1
    saved: Ints | int = 0  # wagon-days of delay that one load removes


class Programme:
    def __init__(
        self,
        instance: Instance,
        types: Sequence[int],
        goal: Goal,
        fleet: Ints | None = None,
        max_delay: int | None = None,
    ) -> None:
        self.instance, self.types, self.goal, self.max_delay = instance, list(types), goal, max_delay
        self.days, self.stations = instance.days, len(instance.stations)
        self.places = len(self.types) * self.stations
        self.nodes = self.places * (self.days + 1)
        self.cyclic = instance.end_stock == "as_start"
        self.fleet = None if fleet is None else np.asarray(fleet, dtype=np.int64)[self.types].ravel()
        self.least = np.array([instance.min_wagons[k] for k in self.types], dtype=float)
        most = [instance.max_wagons[k] for k in self.types]
        self.most = np.array([np.inf if limit is None else limit for limit in most], dtype=float)

        demand = instance.demand
        own = np.isin(instance.lanes.wagon_type[demand.lane], self.types)
        self.demand_lane, self.due, self.loads = demand.lane[own], demand.due[own], demand.wagons[own]
        self.idle_delay = int(self.loads @ (self.days + 1 - self.due))
        self.demand_rows = slice(self.nodes, self.nodes + len(self.due))
        self.fleet_rows = slice(self.demand_rows.stop, self.demand_rows.stop + len(self.types))
        self.delay_row = self.fleet_rows.stop
        self.rows = self.delay_row + 1

        groups = [*self._standing(), self._waiting(), self._loaded(), self._empty()]
        edges = np.cumsum([0, *(len(group.subject) for group in groups)]).tolist()
        self.start, self.idle, self.end, self.waiting, self.loaded, self.empty = map(slice, edges, edges[1:])
        self.columns: int = edges[-1]
        self.subject, self.day, self.tail, self.head, self.side, self.saved = (
            _joined(groups, name, np.int32) for name in ("subject", "day", "tail", "head", "side", "saved")
        )
        self.money = self.money_in(instance)
        self.gain = goal.profit_weight * self.money + goal.delay_price * self.saved
        self.largest_gain = float(np.abs(self.gain).max())
        self.grain = grain_of(self.money, goal)
        self.offset = float(-goal.delay_price * self.idle_delay)
        days = np.arange(1, self.days + 2)
        self._empties_from = self.empty.start + np.searchsorted(self.day[self.empty], days)

    def money_in(self, instance: Instance) -> Floats:
        """Each column's profit under the amounts of `instance`, which has this programme's network."""
        money, subject = np.zeros(self.columns), self.subject
        money[self.start] = -instance.ownership_cost_per_day[self.types].repeat(self.stations) * self.days
        money[self.idle] = -instance.holding_cost_per_day[self.types].ravel()[subject[self.idle]]
        money[self.loaded] = margins(instance)[subject[self.loaded]]
        money[self.empty] = -instance.lanes.empty_cost[subject[self.empty]]
        return money

    def profit(self, flows: Floats | Ints) -> float:
        # Not a dot product, whose order of adding depends on the number of cores.
        return float((self.money * flows).sum())

    def delay(self, flows: Floats | Ints) -> float:
        return self.idle_delay - float((self.saved[self.loaded] * flows[self.loaded]).sum())

    def value(self, flows: Floats | Ints) -> float:
        return self.goal.value(self.profit(flows), self.delay(flows))

    def turnover(self, flows: Floats | Ints) -> float:
        """The sum of the sizes of all that makes up the value, which its rounding error follows."""
        money = float((np.abs(self.money) * flows).sum())
        return self.goal.profit_weight * money + self.goal.delay_price * self.delay(flows)

    def row_limits(self) -> tuple[Floats, Floats]:
        lower = np.zeros(self.rows)
        lower[self.demand_rows] = self.loads
        upper = lower.copy()
        lower[self.fleet_rows] = np.where(self.least > 0, self.least, -np.inf)
        upper[self.fleet_rows] = self.most
        lower[self.delay_row] = -np.inf
        upper[self.delay_row] = np.inf if self.max_delay is None else self.max_delay - self.idle_delay
        return lower, upper

    def column_limits(self, columns: Ints) -> tuple[Floats, Floats]:
        lower, upper = np.zeros(len(columns)), np.full(len(columns), np.inf)
        if self.fleet is not None:
            starts = columns < self.places
            lower[starts] = upper[starts] = self.fleet[columns[starts]]
        return lower, upper

    def matrix(self, columns: Ints) -> tuple[Ints, Ints, Floats]:
        """The given columns in compressed sparse column form: starts, rows and values."""
        saved = self.saved[columns] * (self.max_delay is not None)
        delay = np.where(saved > 0, self.delay_row, NO_ROW)
        rows = np.column_stack([self.tail[columns], self.head[columns], self.side[columns], delay])
        ones = np.ones(len(columns))
        values = np.column_stack([ones, -ones, ones, -saved])
        used = rows != NO_ROW
        return np.append(0, used.sum(axis=1).cumsum()).astype(np.int32), rows[used], values[used]

    def reduced_gains(self, duals: Floats, columns: slice | Ints = ALL) -> Floats:
        """The reduced costs of a maximisation: each column's gain less the `duals` of its rows."""
        padded = np.append(duals, 0.0)  # NO_ROW reads the last entry
        paid = padded[self.tail[columns]] - padded[self.head[columns]] + padded[self.side[columns]]
        return self.gain[columns] + duals[self.delay_row] * self.saved[columns] - paid

    def is_loaded(self, columns: Ints) -> np.ndarray:
        return (columns >= self.loaded.start) & (columns < self.loaded.stop)

    def unloaded_on(self, day: int) -> tuple[slice, slice]:
        """The idle and the empty columns that leave on `day`."""
        idle = self.idle.start + (day - 1) * self.places
        return slice(idle, idle + self.places), slice(*self._empties_from[day - 1 : day + 1])

    def _standing(self) -> list[_Columns]:
        place = np.arange(self.places)
        last = self.days * self.places + place
        fleet_row = self.fleet_rows.start + place // self.stations
        start = _Columns(place, 1, last if self.cyclic else NO_ROW, place, fleet_row)
        node = np.arange(self.days * self.places)
        day, where = np.divmod(node, self.places)
        idle = _Columns(where, day + 1, node, node + self.places)
        end = _Columns(place[:0]) if self.cyclic else _Columns(place, self.days, last)
        return [start, idle, end]

    def _waiting(self) -> _Columns:
        entry = np.arange(len(self.due))
        continued = np.diff(self.demand_lane, append=-1) == 0
        row = self.nodes + entry
        return _Columns(entry, self.due, row, np.where(continued, row + 1, NO_ROW))

    def _loaded(self) -> _Columns:
        """In order of lane and day. A trip draws on the last demand entry that is due when it arrives."""
        served, first = np.unique(self.demand_lane, return_index=True)
        travel = self.instance.lanes.travel_days[served]
        arrivals = np.arange(1, self.days + 1)
        position, offset = np.nonzero(arrivals >= np.maximum(self.due[first], travel + 1)[:, None])
        lane, arrival = served[position], arrivals[offset]
        width = self.days + 1
        entry = np.searchsorted(self.demand_lane * width + self.due, lane * width + arrival, "right") - 1
        day = arrival - travel[position]
        return _Columns(lane, day, *self._ends(lane, day), self.nodes + entry, width - arrival)

    def _empty(self) -> _Columns:
        lanes = self.instance.lanes
        own = np.flatnonzero(np.isin(lanes.wagon_type, self.types))
        offset, position = np.nonzero(
            np.arange(1, self.days + 1)[:, None] + lanes.travel_days[own] <= self.days
        )
        lane, day = own[position], offset + 1
        return _Columns(lane, day, *self._ends(lane, day))

    def _ends(self, lane: Ints, day: Ints) -> tuple[Ints, Ints]:
        lanes = self.instance.lanes
        first = np.searchsorted(self.types, lanes.wagon_type) * self.stations
        tail = (day - 1) * self.places + (first + lanes.origin)[lane]
        return tail, (day + lanes.travel_days[lane]) * self.places + (first + lanes.destination)[lane]


def _joined(groups: list[_Columns], name: str, dtype: type) -> np.ndarray:
    parts = [np.broadcast_to(getattr(group, name), group.subject.shape) for group in groups]
    return np.concatenate(parts, dtype=dtype, casting="unsafe")

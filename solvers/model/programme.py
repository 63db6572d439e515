"""The integer programme of some wagon types, as arrays with one entry per column.

A place is a station for one wagon type. A node is a place on one morning, from day 1 to the morning after
the last day. The first rows are a balance per node (wagons out − wagons in = wagons that come from under
way), and one per demand entry (loads carried + loads left waiting − loads waiting from before = loads due).
Their columns are arcs, with a tail and a head. Rules then add any rows, columns and entries: see `rule.py`.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..problem.instance import Floats, Instance, Ints
from .amounts import grain_of, margins
from .goal import Goal
from .network import EmptyNetwork
from .rule import model_rules, wagons_not_owned
from .sparse import IndexBlock, RowKind, SparseEntries

NO_ROW = -1
ALL = slice(None)
_ARRAYS = ("subject", "day", "tail", "head", "owned", "side", "saved")
_LONG_HORIZON = 90  # days
_LONGEST_ENTRY = 8  # days


@dataclass(frozen=True, eq=False)
class _Columns:
    """One group of columns, such as the empty trips. A single number stands for all of them."""

    subject: Ints  # a place, a demand entry or a lane
    day: Ints | int = 0
    tail: Ints | int = NO_ROW  # the row with +1
    head: Ints | int = NO_ROW  # the row with −1
    owned: Ints | int = 0  # wagons of the fleet that one unit needs
    side: Ints | int = NO_ROW  # a second row with +1
    saved: Ints | int = 0  # wagon-days of delay that one unit removes


def wagons_under_way(instance: Instance) -> Ints:
    """By type and station."""
    wagons = np.zeros(instance.shape, dtype=np.int64)
    if (moving := instance.under_way) is not None:
        np.add.at(wagons, (moving.wagon_type, moving.station), moving.wagons)
    return wagons


def places_with_traffic(instance: Instance, fleet: Ints | None, lanes: Ints) -> np.ndarray:
    """By type and station: where `lanes`, orders or wagons start or end."""
    used = wagons_under_way(instance) + (0 if fleet is None else fleet) > 0
    every = np.append(lanes, instance.demand.lane)
    for stations in (instance.lanes.origin, instance.lanes.destination):
        used[instance.lanes.wagon_type[every], stations[every]] = True
    for rule in model_rules(instance):
        used |= rule.places_used(instance)
    return used


def places_in_use(instance: Instance, types: Sequence[int], fleet: Ints | None, lanes: Ints) -> np.ndarray:
    """For `types` alone: the places with traffic, and the cheapest place to stand."""
    used = places_with_traffic(instance, fleet, lanes)
    used[np.arange(len(used)), instance.holding_cost_per_day.argmin(axis=1)] = True
    return used & np.isin(np.arange(len(used)), types)[:, None]


def whole_network(instance: Instance, types: Sequence[int], goal: Goal) -> EmptyNetwork:
    places = np.arange(np.prod(instance.shape)).reshape(instance.shape)[list(types)].ravel()
    lanes = np.flatnonzero(np.isin(instance.lanes.wagon_type, types))
    return EmptyNetwork(instance, types, goal.profit_weight, places, lanes)


class Programme:
    def __init__(
        self,
        instance: Instance,
        types: Sequence[int],
        goal: Goal,
        fleet: Ints | None = None,
        max_delay: int | None = None,
        empty_lanes: Ints | None = None,
        compact: bool = False,
    ) -> None:
        """With `empty_lanes`, empty trips on other lanes are left out, and so are stations of no use.

        `compact.py` describes the `compact` form.
        """
        self.compact = compact
        self.instance = instance
        self.types = list(types)
        self.goal = goal
        self.max_delay = max_delay
        self.given_fleet = fleet
        self.empty_lanes = empty_lanes
        self.partial = empty_lanes is not None
        if empty_lanes is None:
            self.network = whole_network(instance, types, goal)
        else:
            places = np.flatnonzero(places_in_use(instance, types, fleet, empty_lanes))
            self.network = EmptyNetwork(instance, types, goal.profit_weight, places, empty_lanes)
        self.days = instance.days
        self.places = len(self.network.places)
        self.nodes = self.places * (self.days + 1)
        self.repeats = instance.repeats
        self.cyclic = instance.ends_as_it_starts
        self.fleet = None if fleet is None else np.asarray(fleet, dtype=np.int64).ravel()[self.network.places]
        # The owned wagons that no column counts: those under way, less those that are not owned.
        self.under_way = (wagons_under_way(instance).sum(axis=1) - wagons_not_owned(instance))[self.types]

        demand = instance.demand
        own = np.isin(instance.lanes.wagon_type[demand.lane], self.types)
        self.demand_lane, self.due, self.loads = self._entries(
            demand.lane[own], demand.due[own], demand.wagons[own]
        )
        self.idle_delay = int((self.loads * (self.days if self.repeats else self.days + 1 - self.due)).sum())
        self.demand_rows = slice(self.nodes, self.nodes + len(self.due))
        self.row_lower: Floats = np.concatenate([self._supply(), self.loads], dtype=float)
        self.row_upper: Floats = self.row_lower.copy()

        groups = [*self._standing(), *self._waiting(), self._loaded(), self._empty()]
        edges = np.cumsum([0, *(len(group.subject) for group in groups)]).tolist()
        spans = map(slice, edges, edges[1:])
        self.start, self.idle, self.end, self.waiting, self.dropped, self.loaded, self.empty = spans
        self.trips = slice(self.loaded.start, self.empty.stop)
        self.subject, self.day, self.tail, self.head, self.owned, self.side, self.saved = (
            _joined(groups, name) for name in _ARRAYS
        )
        self.money = self.arc_money()
        self.fixed_cost = (
            float((instance.ownership_in_service[self.types] * self.under_way).sum()) * self.days
        )
        # What rules add.
        self.row_blocks: dict[str, IndexBlock] = {}
        self.column_blocks: dict[str, IndexBlock] = {}
        self.entries = SparseEntries()
        self.added_upper = np.zeros(0)
        self.waiting_upper = np.full(len(self.due), np.inf)
        self.soft_rows = np.zeros((2, 0), dtype=np.int64)  # rows, and the columns of their excess
        # A plan's tables, each with the blocks that are its columns. Their keys are a day, then stations and
        # types from 1.
        self.plan_tables: dict[str, list[str]] = {}
        # Each sets the added columns that follow from the others, in whole-number flows.
        self.completions: list[Callable[[Ints], None]] = []

    def add_rows(
        self,
        name: str,
        keys: ArrayLike,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        *,
        excess_cost: ArrayLike = np.inf,
        source: tuple[str, Ints] | None = None,
        kind: RowKind = RowKind.LIMIT,
    ) -> Ints:
        """A row for each row of `keys`, whose numbers complete its name in an export.

        Where `excess_cost` is finite, `upper` may be passed at that price. `source` is a table and the row of
        it behind each new row, for messages.
        """
        block = self.row_blocks[name] = IndexBlock(self.rows, np.asarray(keys), source, kind)
        self.row_lower = np.append(self.row_lower, np.broadcast_to(lower, len(block.keys)))
        self.row_upper = np.append(self.row_upper, np.broadcast_to(upper, len(block.keys)))
        prices = np.broadcast_to(excess_cost, len(block.keys))
        if (soft := np.isfinite(prices)).any():
            excess = self.add_columns(f"over_{name}", block.keys[soft], -prices[soft])
            self.entries.add(block.indices[soft], excess, -1.0)
            self.soft_rows = np.hstack([self.soft_rows, [block.indices[soft], excess]])
        return block.indices

    def add_columns(
        self, name: str, keys: ArrayLike, money: ArrayLike, upper: ArrayLike = np.inf, saved: ArrayLike = 0
    ) -> Ints:
        """Whole numbers from 0 to `upper`. A unit adds `money` to profit, and takes `saved` off delay."""
        block = self.column_blocks[name] = IndexBlock(self.columns, np.asarray(keys))
        count = len(block.keys)
        group = _Columns(np.arange(count), saved=np.broadcast_to(saved, count))
        for array in _ARRAYS:
            setattr(self, array, np.append(getattr(self, array), _joined([group], array)))
        self.money = np.append(self.money, np.broadcast_to(money, count))
        self.added_upper = np.append(self.added_upper, np.broadcast_to(upper, count))
        return block.indices

    def close(self) -> None:
        """Ends the adding."""
        self.entries.close(self.columns)
        self.offset = float(self.goal.value(-self.fixed_cost, self.idle_delay))
        self.gain = self.goal.profit_weight * self.money + self.goal.delay_price * self.saved
        self.largest_gain = float(np.abs(self.gain).max())
        self.grain = grain_of(self.money, self.goal)

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    @property
    def columns(self) -> int:
        return len(self.subject)

    @property
    def supply(self) -> Floats:
        """By node, the wagons that come from under way."""
        return self.row_lower[: self.nodes]

    def rows_of(self, kind: RowKind) -> Ints:
        """Of those that rules have added, in order."""
        blocks = [block.indices for block in self.row_blocks.values() if block.kind is kind]
        return np.concatenate([np.zeros(0, dtype=np.int64), *blocks])

    @property
    def fleet_rows(self) -> slice:
        return self.row_blocks["fleet"].span

    @property
    def table_rows(self) -> slice:
        """The rows of all rules that have a table."""
        return slice(self.fleet_rows.stop, self.delay_row)

    @property
    def delay_row(self) -> int:
        return self.row_blocks["delay"].first

    @property
    def excess_columns(self) -> Ints:
        """By row, or −1 where its limit is hard."""
        columns = np.full(self.rows, -1)
        columns[self.soft_rows[0]] = self.soft_rows[1]
        return columns

    @property
    def least(self) -> Floats:
        """By type, the fewest wagons besides those under way."""
        return np.maximum(self.row_lower[self.fleet_rows], 0)

    @property
    def most(self) -> Floats:
        return self.row_upper[self.fleet_rows]

    def with_fleet_limits(self, least: Floats, most: Floats) -> "Programme":
        other = copy(self)
        other.row_lower, other.row_upper = self.row_limits()
        other.row_lower[self.fleet_rows] = np.where(least > 0, least, -np.inf)
        other.row_upper[self.fleet_rows] = most
        return other

    @property
    def places_in_use(self) -> Ints:
        """Those that it has whatever its empty lanes."""
        return np.flatnonzero(
            places_in_use(self.instance, self.types, self.given_fleet, self.demand_lane[:0])
        )

    @property
    def most_in_use(self) -> float:
        """A wagon for each load and each move that is asked for, and those that must be owned."""
        given = 0 if self.fleet is None else self.fleet.sum()
        owned = self.least.sum() + np.abs(self.under_way).sum() + given
        return float(self.loads.sum() + self.moves_asked_for + owned)

    @property
    def moves_asked_for(self) -> float:
        return sum(rule.moves_asked_for(self.instance) for rule in model_rules(self.instance))

    def arc_money(self) -> Floats:
        instance = self.instance
        money = np.zeros(self.columns)
        subject = self.subject
        money[self.idle] = -instance.holding_cost_per_day.ravel()[self.network.places[subject[self.idle]]]
        money[self.loaded] = margins(instance)[subject[self.loaded]]
        money[self.empty] = -instance.lanes.empty_cost[subject[self.empty]]
        owning = np.flatnonzero(self.owned)
        ownership = instance.ownership_in_service[self.types] * self.days
        money[owning] -= ownership[self.type_of(owning)] * self.owned[owning]
        return money

    def profit(self, flows: Floats | Ints) -> float:
        # Not a dot product, whose order of adding depends on the number of cores.
        return float((self.money * flows).sum()) - self.fixed_cost

    def delay(self, flows: Floats | Ints) -> float:
        spans = slice(self.waiting.start, self.loaded.stop), slice(self.trips.stop, None)
        return self.idle_delay - sum(float((self.saved[span] * flows[span]).sum()) for span in spans)

    def value(self, flows: Floats | Ints) -> float:
        return self.goal.value(self.profit(flows), self.delay(flows))

    def turnover(self, flows: Floats | Ints) -> float:
        """The sum of the sizes of all that makes up the value, which its rounding error follows."""
        money = float((np.abs(self.money) * flows).sum()) + abs(self.fixed_cost)
        return self.goal.profit_weight * money + self.goal.delay_price * self.delay(flows)

    def wagons(self, flows: Ints) -> Ints:
        """The fleet of each type, less the wagons under way that the instance lists."""
        owning = np.flatnonzero(self.owned)
        counts = self.owned[owning] * flows[owning]
        return np.bincount(self.type_of(owning), counts, len(self.types)).astype(np.int64)

    def row_limits(self) -> tuple[Floats, Floats]:
        return self.row_lower.copy(), self.row_upper.copy()

    def column_limits(self, columns: Ints) -> tuple[Floats, Floats]:
        lower = np.zeros(len(columns))
        upper = np.full(len(columns), np.inf)
        added = columns >= self.trips.stop
        upper[added] = self.added_upper[columns[added] - self.trips.stop]
        if self.compact:
            waiting = (columns >= self.waiting.start) & (columns < self.waiting.stop)
            upper[waiting] = self.waiting_upper[columns[waiting] - self.waiting.start]
        if self.fleet is not None:
            starts = columns < self.places
            lower[starts] = upper[starts] = self.fleet[columns[starts]]
        return lower, upper

    def matrix(self, columns: Ints) -> tuple[Ints, Ints, Floats]:
        """The given columns in compressed sparse column form: starts, rows and values."""
        arcs = np.column_stack([self.tail[columns], self.head[columns], self.side[columns]])
        used = arcs != NO_ROW
        values = np.broadcast_to([1.0, -1.0, 1.0], arcs.shape)[used]
        return self.entries.appended(columns, np.append(0, used.sum(axis=1).cumsum()), arcs[used], values)

    def activity(self, flows: Floats | Ints) -> Floats:
        """Each row's left-hand side."""
        used = np.flatnonzero(flows)
        starts, rows, values = self.matrix(used)
        return np.bincount(rows, values * flows[used].repeat(np.diff(starts)), self.rows).astype(float)

    def reduced_gains(self, duals: Floats, columns: slice = ALL) -> Floats:
        """The reduced costs of a maximisation: each column's gain less the `duals` of its rows."""
        padded = np.append(duals, 0.0)  # NO_ROW reads the last entry
        paid = padded[self.tail[columns]] - padded[self.head[columns]] + padded[self.side[columns]]
        self.entries.add_prices(paid, duals, columns.start or 0)
        return self.gain[columns] - paid

    def departure_days(self, trips: Ints) -> Ints:
        """A load leaves when it has been loaded."""
        loading = self.instance.handling_days[0, self.instance.lanes.wagon_type[self.subject[trips]]]
        return (self.day[trips] + loading * self.is_loaded(trips) - 1) % self.days + 1

    def is_loaded(self, columns: Ints) -> np.ndarray:
        return (columns >= self.loaded.start) & (columns < self.loaded.stop)

    def type_of(self, columns: Ints) -> Ints:
        """As a position in `types`, for columns that end at a node."""
        return self.network.wagon_type[self.head[columns] % self.places]

    def _entries(self, lane: Ints, due: Ints, loads: Ints) -> tuple[Ints, Ints, Ints]:
        """Over a long horizon, empty entries fill long waits, so that no row joins days far apart."""
        if self.compact:
            return self._daily_entries(lane, due, loads)
        if self.days <= _LONG_HORIZON:
            return lane, due, loads
        last = np.diff(lane, append=-1) != 0
        end = due[np.searchsorted(lane, lane)] + self.days if self.repeats else self.days + 1
        parts = -((due - np.where(last, end, np.roll(due, -1))) // _LONGEST_ENTRY)
        entry = np.arange(len(due)).repeat(parts)
        part = np.arange(len(entry)) - np.searchsorted(entry, entry)
        due = (due[entry] + part * _LONGEST_ENTRY - 1) % self.days + 1
        order = np.lexsort((due, lane[entry]))
        return lane[entry][order], due[order], (loads[entry] * (part == 0))[order]

    def _daily_entries(self, lane: Ints, due: Ints, loads: Ints) -> tuple[Ints, Ints, Ints]:
        """Every day has one, from the lane's first order on."""
        lanes, position = np.unique(lane, return_inverse=True)
        by_day = np.zeros((len(lanes), self.days), dtype=np.int64)
        by_day[position, due - 1] = loads
        position, offset = np.nonzero((by_day.cumsum(axis=1) > 0) | self.repeats)
        return lanes[position], offset + 1, by_day[position, offset]

    def _supply(self) -> Floats:
        supply = np.zeros((self.days + 1, self.places))
        if (moving := self.instance.under_way) is not None:
            own = np.isin(moving.wagon_type, self.types)
            place = self.network.place_of(moving.wagon_type[own], moving.station[own])
            np.add.at(supply, (np.minimum(moving.arrives[own], self.days), place), moving.wagons[own])
        return supply.ravel()

    def _standing(self) -> list[_Columns]:
        place = np.arange(self.places)
        last = self.days * self.places + place
        start = _Columns(place, 1, NO_ROW, place, owned=1)
        node = np.arange(self.days * self.places)
        day, where = np.divmod(node, self.places)
        idle = _Columns(where, day + 1, node, node + self.places)
        end = _Columns(place[:0]) if self.cyclic else _Columns(place, self.days, last)
        return [start, idle, end]

    def _waiting(self) -> list[_Columns]:
        """Loads that wait for their lane's next entry, and those that a repeating period never carries."""
        entry = np.arange(len(self.due))
        continued = np.diff(self.demand_lane, append=-1) == 0
        row = self.nodes + entry
        if not self.repeats:
            return [_Columns(entry, self.due, row, np.where(continued, row + 1, NO_ROW)), _Columns(entry[:0])]
        following = np.where(continued, entry + 1, np.searchsorted(self.demand_lane, self.demand_lane))
        head = np.where(following == entry, NO_ROW, self.nodes + following)
        wait = (self.due[following] - self.due - 1) % self.days + 1
        dropped = _Columns(entry[:0]) if self.compact else _Columns(entry, self.due, row)
        return [_Columns(entry, self.due, row, head, saved=-wait), dropped]

    def _loaded(self) -> _Columns:
        """In order of lane and day. A trip draws on the last demand entry that is due when it arrives."""
        served, first, count = np.unique(self.demand_lane, return_index=True, return_counts=True)
        lanes = self.instance.lanes
        days = self.days
        loading, unloading = self.instance.handling_days[:, lanes.wagon_type[served]]
        arrivals = np.arange(1, days + 1) + (loading + lanes.travel_days[served])[:, None]
        in_time = (arrivals >= self.due[first, None]) & (arrivals <= days)
        position, offset = np.nonzero(in_time | self.repeats)
        lane = served[position]
        day = offset + 1
        arrival = arrivals[position, offset]
        ends = self._ends(lane, day, arrival + unloading[position])
        arrival = (arrival - 1) % days + 1
        width = days + 1
        entry = np.searchsorted(self.demand_lane * width + self.due, lane * width + arrival, "right") - 1
        entry += (entry < first[position]) * count[position]  # the last entry of the period before
        saved = days - (arrival - self.due[entry]) % days if self.repeats else width - arrival
        return _Columns(lane, day, *ends, self.nodes + entry, saved)

    def _empty(self) -> _Columns:
        """In order of day and lane."""
        lanes = self.network.lanes
        travel = self.instance.lanes.empty_days[lanes]
        offset, position = np.nonzero((travel < np.arange(self.days, 0, -1)[:, None]) | self.repeats)
        lane = lanes[position]
        day = offset + 1
        return _Columns(lane, day, *self._ends(lane, day, day + travel[position]))

    def _ends(self, lane: Ints, day: Ints, last_day: Ints) -> tuple[Ints, Ints, Ints | int]:
        """For trips that keep a wagon until `last_day`: tails, heads, and the period's ends crossed."""
        origin, destination = self.network.ends_of(lane)
        tail = (day - 1) * self.places + origin
        if not self.repeats:
            return tail, np.minimum(last_day, self.days) * self.places + destination, 0
        crossed, offset = np.divmod(last_day - 1, self.days)
        return tail, (offset + 1) * self.places + destination, crossed


def _joined(groups: list[_Columns], name: str) -> np.ndarray:
    parts = [np.broadcast_to(getattr(group, name), group.subject.shape) for group in groups]
    return np.concatenate(parts, dtype=np.int32, casting="unsafe")

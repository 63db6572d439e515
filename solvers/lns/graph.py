"""A programme as the graph that the compiled search walks.

An arc is a column of the network, with the same number. Where the horizon has an open end, each wagon type
gets a source, a sink and a fleet arc from the sink to the source, whose flow is the type's fleet. A change
of the fleet is then a cycle like any other. Costs are minus gains.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..lagrangian.prices import Prices
from ..model.programme import NO_ROW, Programme
from ..model.rule import extra_days
from ..model.rules.service import lapse_days
from ..model.rules.trains import TrainTerms, departure_of_arcs
from ..model.sparse import RowKind
from ..problem.instance import Floats, Ints
from .working_plan import Graph

_NO_DELAY_LIMIT = 2**62
_IN_USE = 1e-3  # wagons, in the relaxation


class _Groups(NamedTuple):
    """The items of group `n` are `items[first[n] : first[n + 1]]`."""

    first: np.ndarray
    items: np.ndarray


class _Network(NamedTuple):
    """Fields of `Graph`, which describes them. So are those of the next three records."""

    tail: np.ndarray
    head: np.ndarray
    day: np.ndarray
    potential: np.ndarray
    reduced_cost: np.ndarray


class _Loads(NamedTuple):
    cargo: np.ndarray
    arrival: np.ndarray
    slowness: np.ndarray
    lapse: np.ndarray
    due: np.ndarray


class _Limits(NamedTuple):
    first_entry: np.ndarray
    entry_row: np.ndarray
    entry_value: np.ndarray
    first_user: np.ndarray
    users: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    row_price: np.ndarray
    row_on_paths: np.ndarray


class _Departures(NamedTuple):
    fewest: np.ndarray
    most: np.ndarray
    train_cost: np.ndarray
    single_cost: np.ndarray
    needs_trains: np.ndarray


class GraphLayout:
    """The graph of a programme, and the way between the flows of the two.

    Attributes:
        arcs: Their number, with the fleet arcs.
        rows: The programme's rows that the graph keeps as limits. The fleet's come first.
        train_unit: The cost of a typical train, in which the search's settings are counted.
        wagon_unit: A wagon's share of that cost.
        expected_trips: About how many trips a good plan has.
    """

    def __init__(self, programme: Programme, prices: Prices) -> None:
        self.programme = programme
        self.open_ended = not programme.cyclic
        self._network_arcs = programme.trips.stop
        self._fleet_arcs = len(programme.types) if self.open_ended else 0
        self.arcs = self._network_arcs + self._fleet_arcs
        trains = programme.column_blocks.get("trains")
        self.train_columns = trains.span if trains else slice(0)
        self.cargo_lanes = np.unique(programme.demand_lane)
        self.rows = programme.rows_of(RowKind.LIMIT)
        self.graph = self._graph(prices)
        self.train_unit, self.wagon_unit, self.expected_trips = self._units(prices)

    @cached_property
    def type_of_arc(self) -> Ints:
        """As a position among the programme's types."""
        programme = self.programme
        type_of_lane = programme.instance.lanes.wagon_type
        types = programme.network.wagon_type[self.graph.tail[: self._network_arcs] % programme.places]
        types[programme.start] = programme.network.wagon_type
        for span in (programme.waiting, programme.dropped):
            lanes = programme.demand_lane[programme.subject[span]]
            types[span] = np.searchsorted(programme.types, type_of_lane[lanes])
        return types

    def arc_flows(self, flows: Ints) -> Ints:
        fleet = self.programme.wagons(flows)[: self._fleet_arcs]
        return np.append(flows[: self._network_arcs], fleet)

    def column_flows(self, flow: Ints, trains: Ints, others: Ints) -> Ints:
        """`others` has the columns that the graph lacks."""
        flows = others.copy()
        flows[: self._network_arcs] = flow[: self._network_arcs]
        flows[self.train_columns] = trains
        return flows

    def _graph(self, prices: Prices) -> Graph:
        programme = self.programme
        network = self._network(prices)
        departures = self._departures()
        departure = self._by_arc(departure_of_arcs(programme), on_fleet_arcs=-1)
        share_of_train = np.minimum(departures.train_cost / departures.most, departures.single_cost)
        changeable = np.flatnonzero(network.day)
        leaving = _grouped(network.tail, changeable, len(network.potential))
        entering = _grouped(network.head, changeable, len(network.potential))
        together = _grouped(departure, np.flatnonzero(departure >= 0), len(departures.most))
        is_empty_trip = np.arange(self._network_arcs) >= programme.empty.start
        return Graph(
            **network._asdict(),
            **self._loads()._asdict(),
            **self._limits()._asdict(),
            **departures._asdict(),
            cost=self._by_arc(-programme.goal.profit_weight * programme.money, dtype=float),
            full_cost=network.reduced_cost + np.append(share_of_train, 0)[departure],
            is_empty_trip=self._by_arc(is_empty_trip, dtype=np.int8),
            departure=departure,
            first_out=leaving.first,
            out_arcs=leaving.items,
            first_in=entering.first,
            in_arcs=entering.items,
            first_trip=together.first,
            trips=together.items,
            places=programme.places,
            first_idle=programme.idle.start,
            repeats=programme.repeats,
            local_lapses=programme.compact and programme.instance.overdue is None,
            delay_price=float(programme.goal.delay_price),
            max_delay=_NO_DELAY_LIMIT if programme.max_delay is None else int(programme.max_delay),
        )

    def _by_arc(
        self, by_column: np.ndarray, on_fleet_arcs: Ints | int = 0, dtype: type = np.int32
    ) -> np.ndarray:
        fleet = np.broadcast_to(on_fleet_arcs, self._fleet_arcs)
        return np.append(by_column[: self._network_arcs], fleet).astype(dtype)

    def _network(self, prices: Prices) -> _Network:
        programme = self.programme
        types = len(programme.types)
        first_source = programme.nodes
        first_sink = first_source + types
        fleet_duals = prices.duals[prices.relaxed.fleet_rows]
        delay_dual = prices.duals[prices.relaxed.delay_row]

        tail = self._by_arc(programme.tail, first_sink + np.arange(self._fleet_arcs))
        head = self._by_arc(programme.head, first_source + np.arange(self._fleet_arcs))
        day = self._by_arc(programme.day, programme.days)
        gain = self._by_arc(programme.gain + delay_dual * programme.saved, dtype=float)
        if self.open_ended:
            tail[programme.start] = first_source + programme.network.wagon_type
            head[programme.end] = first_sink + programme.network.wagon_type
        else:
            # A closed network has no source, so the arcs that own wagons pay for the limits on the fleet.
            owning = np.flatnonzero(programme.owned)
            gain[owning] -= fleet_duals[programme.type_of(owning)] * programme.owned[owning]
        day[programme.start] = 1 if programme.fleet is None else 0
        # The search keeps its own count of the loads that wait, so their arcs are closed.
        waiting = slice(programme.waiting.start, programme.dropped.stop)
        day[waiting] = 0
        tail[waiting] = 0
        head[waiting] = 0

        potential = np.concatenate([prices.duals[: programme.nodes], fleet_duals, np.zeros(types)])
        reduced_cost = potential[tail] - potential[head] - gain
        return _Network(tail=tail, head=head, day=day, potential=potential, reduced_cost=reduced_cost)

    def _loads(self) -> _Loads:
        programme = self.programme
        instance = programme.instance
        loaded = np.arange(programme.loaded.start, programme.loaded.stop)
        lanes = programme.subject[loaded]
        departs = programme.departure_days(loaded)
        arrives = departs + instance.lanes.travel_days[lanes]

        cargo = np.full(self.arcs, -1, dtype=np.int32)
        cargo[loaded] = np.searchsorted(self.cargo_lanes, lanes)
        arrival = np.zeros(self.arcs, dtype=np.int32)
        arrival[loaded] = (arrives - 1) % programme.days
        slowness = np.zeros(self.arcs, dtype=np.int32)
        if (by_day := extra_days(instance, self.cargo_lanes)) is not None:
            extra = by_day[departs - 1, cargo[loaded]]
            # Where the days run once, delay stops counting after the last.
            slowness[loaded] = extra if programme.repeats else np.minimum(extra, programme.days + 1 - arrives)
        lapse = lapse_days(instance, self.cargo_lanes)
        return _Loads(cargo=cargo, arrival=arrival, slowness=slowness, lapse=lapse, due=self._due(lapse))

    def _due(self, lapse: Ints) -> Ints:
        """By cargo lane and day. Days before day 1 come first, as far back as an order can still be met."""
        instance = self.programme.instance
        orders = instance.orders
        days_before = int(np.clip(1 - orders.due.min(initial=1), 0, lapse.max(initial=0) + 1))
        due = np.zeros((len(lapse), days_before + instance.days), dtype=np.int64)
        own = np.isin(orders.lane, self.cargo_lanes)
        cargo = np.searchsorted(self.cargo_lanes, orders.lane[own])
        day = np.maximum(orders.due[own] + days_before - 1, 0)
        np.add.at(due, (cargo, day), orders.wagons[own])
        return due

    def _limits(self) -> _Limits:
        """An entry's owner is an arc, or a departure's trains, which are numbered after the arcs."""
        programme = self.programme
        entries = programme.entries
        types = len(programme.types)
        limit_of_row = np.full(programme.rows, NO_ROW)
        limit_of_row[self.rows] = np.arange(len(self.rows))
        train_columns = np.arange(programme.columns)[self.train_columns]
        owner_of_column = np.full(programme.columns, -1)
        owner_of_column[: self._network_arcs] = np.arange(self._network_arcs)
        owner_of_column[train_columns] = self.arcs + np.arange(len(train_columns))

        limit = limit_of_row[entries.row]
        owner = owner_of_column[entries.column]
        # The first limits are the fleet's. A fleet arc takes the place of all their entries.
        kept = (limit >= self._fleet_arcs) & (owner >= 0)
        fleet = np.arange(self._fleet_arcs)
        limit = np.append(limit[kept], fleet)
        owner = np.append(owner[kept], self._network_arcs + fleet)
        value = np.append(entries.value[kept], np.ones(len(fleet)))
        by_owner = _grouped(owner, np.arange(len(owner)), self.arcs + len(train_columns))
        by_limit = _grouped(limit, np.flatnonzero(value > 0), len(self.rows))

        price = np.full(programme.rows, np.inf)
        soft_rows, excess_columns = programme.soft_rows
        price[soft_rows] = -programme.gain[excess_columns]
        # In a closed network, one path may take a wagon from the fleet and the next path give it back.
        on_paths = np.ones(len(self.rows), dtype=np.int8)
        on_paths[:types] = self.open_ended
        return _Limits(
            first_entry=by_owner.first,
            entry_row=limit[by_owner.items].astype(np.int32),
            entry_value=value[by_owner.items],
            first_user=by_limit.first,
            users=owner[by_limit.items].astype(np.int32),
            row_lower=programme.row_lower[self.rows],
            row_upper=programme.row_upper[self.rows],
            row_price=price[self.rows],
            row_on_paths=on_paths,
        )

    def _departures(self) -> _Departures:
        programme = self.programme
        terms = TrainTerms.of(programme)
        block = programme.column_blocks.get("trains")
        pair = terms.pair_of_departures(block.keys) if block else np.zeros(0, dtype=np.int64)
        weight = programme.goal.profit_weight
        needs_trains = np.isinf(terms.single_cost[pair])
        single_cost = np.full(len(pair), 4 * programme.largest_gain + 1)  # more than a wagon could gain
        single_cost[~needs_trains] = weight * terms.single_cost[pair[~needs_trains]]
        return _Departures(
            fewest=terms.fewest[pair],
            most=terms.most[pair],
            train_cost=weight * terms.cost[pair],
            single_cost=single_cost,
            needs_trains=needs_trains.astype(np.int8),
        )

    def _units(self, prices: Prices) -> tuple[float, float, float]:
        """`train_unit`, `wagon_unit` and `expected_trips`, from the trips that the relaxation uses."""
        programme = self.programme
        graph = self.graph
        trips = programme.trips.start + np.flatnonzero(prices.flows[programme.trips] > _IN_USE)
        departure = graph.departure[trips]
        wagons: Floats = prices.flows[trips]
        expected_trips = float(np.minimum(wagons / np.append(graph.most, 1)[departure], 1).sum())

        in_trains = departure >= 0
        departure = departure[in_trains]
        wagons = wagons[in_trains]
        most = graph.most[departure]
        cost = np.minimum(graph.train_cost[departure], graph.single_cost[departure] * most)
        if cost.any():
            train_unit = float(np.average(cost, weights=wagons / most))
            wagon_unit = float(np.average(cost / most, weights=wagons))
            return train_unit, wagon_unit, expected_trips
        # Trains are free or absent, so a small gain of one arc sets the scale.
        sizes = np.abs(programme.gain[: self._network_arcs])
        small = float(np.quantile(sizes[sizes > 0], 0.25)) if sizes.any() else 1.0
        return small, small, expected_trips


def _grouped(keys: np.ndarray, items: Ints, count: int) -> _Groups:
    """`items` in `count` groups, by their `keys`."""
    first = np.append(0, np.bincount(keys[items], minlength=count).cumsum())
    in_order = items[np.argsort(keys[items], kind="stable")]
    return _Groups(first=first.astype(np.int32), items=in_order.astype(np.int32))

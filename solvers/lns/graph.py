"""A programme as the graph that the compiled search walks.

An arc is a column of the network, with the same number. Where the horizon has an open end, each wagon type
gets two more nodes and an arc between them, whose flow is the fleet. Costs are minus gains.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ..lagrangian.prices import Prices
from ..model.programme import NO_ROW, Programme
from ..model.rules.trains import departure_of_arcs
from ..model.terms.service import lapse_days
from ..model.terms.slow_trips import extra_days
from ..model.terms.trains import TrainTerms
from ..problem.instance import Ints
from .working_plan import Graph


class GraphLayout:
    """The graph of a programme, and the way between the flows of the two."""

    def __init__(self, programme: Programme, prices: Prices) -> None:
        self.programme = programme
        types = len(programme.types)
        arcs = programme.trips.stop
        self.open_ended = not programme.cyclic
        self.arcs = arcs + types * self.open_ended
        trains = programme.column_blocks.get("trains")
        self.train_columns = trains.span if trains else slice(0)
        self.cargo_lanes = np.unique(programme.demand_lane)
        nodes = programme.nodes
        duals = prices.duals
        fleet_duals = prices.duals[prices.relaxed.fleet_rows]

        def by_arc(values: np.ndarray, rest: Ints | int = 0, dtype: type = np.int32) -> np.ndarray:
            return np.append(values[:arcs], np.broadcast_to(rest, self.arcs - arcs)).astype(dtype)

        sources = nodes + np.arange(types * self.open_ended)
        tail = by_arc(programme.tail, sources + types)
        head = by_arc(programme.head, sources)
        day = by_arc(programme.day, programme.days)
        gain = by_arc(programme.gain + duals[-1] * programme.saved, dtype=float)
        if self.open_ended:
            tail[programme.start] = nodes + programme.network.wagon_type
            head[programme.end] = nodes + types + programme.network.wagon_type
        else:
            owning = np.flatnonzero(programme.owned)
            gain[owning] -= fleet_duals[programme.type_of(owning)] * programme.owned[owning]
        day[programme.waiting.start : programme.dropped.stop] = 0
        day[programme.start] = programme.fleet is None
        potential = np.concatenate([duals[:nodes], fleet_duals, np.zeros(types)])
        tail[programme.waiting.start : programme.dropped.stop] = head[
            programme.waiting.start : programme.dropped.stop
        ] = 0

        cargo = np.full(self.arcs, -1, dtype=np.int32)
        arrival = np.zeros(self.arcs, dtype=np.int32)
        loaded = np.arange(arcs)[programme.loaded]
        lanes = programme.subject[loaded]
        cargo[loaded] = np.searchsorted(self.cargo_lanes, lanes)
        arrival[loaded] = (
            programme.departure_days(loaded) + programme.instance.lanes.travel_days[lanes] - 1
        ) % programme.days
        limited = programme.max_delay is not None
        reduced_cost = potential[tail] - potential[head] - gain
        departure = by_arc(departure_of_arcs(programme), -1)
        terms = self._train_terms()
        fields: tuple[Any, ...] = (
            tail,
            head,
            day,
            by_arc(-programme.goal.profit_weight * programme.money, dtype=float),
            reduced_cost,
            reduced_cost + np.append(np.minimum(terms[2] / terms[1], terms[3]), 0)[departure],
            by_arc(np.arange(arcs) >= programme.empty.start, dtype=np.int8),
            departure,
            cargo,
            arrival,
            by_arc(self._slowness()),
            *self._lapses(),
            potential,
            *_grouped(tail, np.flatnonzero(day), len(potential)),
            *_grouped(head, np.flatnonzero(day), len(potential)),
            *self._limits(),
            *terms,
            *_grouped(departure, np.flatnonzero(departure >= 0), len(terms[0])),
            programme.places,
            programme.idle.start,
            programme.repeats,
            float(programme.goal.delay_price),
            int(programme.max_delay or 0) if limited else 2**62,
        )
        self.graph = Graph(*fields)
        self.train_unit, self.wagon_unit, self.expected_trips = self._units(prices)

    @cached_property
    def type_of_arc(self) -> Ints:
        """As a position among the programme's types."""
        programme = self.programme
        wagon_type = self.programme.instance.lanes.wagon_type
        types = programme.network.wagon_type[self.graph.tail[: programme.trips.stop] % programme.places]
        types[programme.start] = programme.network.wagon_type
        for span in (programme.waiting, programme.dropped):
            types[span] = np.searchsorted(
                programme.types, wagon_type[programme.demand_lane[programme.subject[span]]]
            )
        return types

    def _units(self, prices: Prices) -> tuple[float, float, float]:
        """The cost of a typical train, a wagon's share of it, and about how many trips a good plan has."""
        programme = self.programme
        graph = self.graph
        trips = programme.trips.start + np.flatnonzero(prices.flows[programme.trips] > 1e-3)
        departure = graph.departure[trips]
        wagons = prices.flows[trips]
        expected = float(np.minimum(wagons / np.append(graph.most, 1)[departure], 1).sum())
        departure, wagons = departure[departure >= 0], wagons[departure >= 0]
        most = graph.most[departure]
        cost = np.minimum(graph.train_cost[departure], graph.single_cost[departure] * most)
        if cost.any():
            return (
                float(np.average(cost, weights=wagons / most)),
                float(np.average(cost / most, weights=wagons)),
                expected,
            )
        sizes = np.abs(programme.gain[: programme.trips.stop])
        small = float(np.quantile(sizes[sizes > 0], 0.25)) if sizes.any() else 1.0
        return small, small, expected

    def arc_flows(self, flows: Ints) -> Ints:
        fleet = self.programme.wagons(flows)[: self.arcs - self.programme.trips.stop]
        return np.append(flows[: self.programme.trips.stop], fleet)

    def column_flows(self, flow: Ints, trains: Ints, others: Ints) -> Ints:
        """`others` has the columns that the graph lacks."""
        flows = others.copy()
        flows[: self.programme.trips.stop] = flow[: self.programme.trips.stop]
        flows[self.train_columns] = trains
        return flows

    def _slowness(self) -> Ints:
        programme = self.programme
        slowness = np.zeros(self.programme.trips.stop, dtype=np.int64)
        if "slow_trips" in programme.instance.tables:
            loaded = np.arange(programme.loaded.start, programme.loaded.stop)
            lane = np.searchsorted(self.cargo_lanes, programme.subject[loaded])
            departs = programme.departure_days(loaded)
            extra = extra_days(programme.instance, self.cargo_lanes)[departs - 1, lane]
            days_left = (
                programme.days + 1 - departs - programme.instance.lanes.travel_days[programme.subject[loaded]]
            )
            slowness[loaded] = extra if programme.repeats else np.minimum(extra, days_left)
        return slowness

    def _lapses(self) -> tuple[Ints, Ints]:
        instance = self.programme.instance
        orders = self.programme.instance.orders
        lapse = lapse_days(instance, self.cargo_lanes)
        before = int(np.clip(1 - orders.due.min(initial=1), 0, lapse.max(initial=0) + 1))
        due = np.zeros((len(lapse), before + instance.days), dtype=np.int64)
        own = np.isin(orders.lane, self.cargo_lanes)
        at = np.searchsorted(self.cargo_lanes, orders.lane[own]), np.maximum(orders.due[own] + before - 1, 0)
        np.add.at(due, at, orders.wagons[own])
        return lapse, due

    def _limits(self) -> tuple[np.ndarray, ...]:
        programme = self.programme
        entries = self.programme.entries
        arcs = self.programme.trips.stop
        blocks = (
            block
            for name, block in programme.row_blocks.items()
            if not name.startswith(("train_", "delay", "order", "arrival"))
        )
        self.rows = np.concatenate([block.indices for block in blocks])
        position = np.full(programme.rows, NO_ROW)
        position[self.rows] = np.arange(len(self.rows))
        owner = np.full(programme.columns, -1)
        owner[:arcs] = np.arange(arcs)
        owner[self.train_columns] = self.arcs + np.arange(len(owner[self.train_columns]))
        row = position[entries.row]
        arc = owner[entries.column]
        value = entries.value
        types = len(programme.types)
        kept = (row >= (types if self.open_ended else 0)) & (arc >= 0)
        fleet = np.arange(self.arcs - arcs)
        row = np.append(row[kept], fleet)
        arc = np.append(arc[kept], arcs + fleet)
        value = np.append(value[kept], np.ones(len(fleet)))
        first_entry, order = _grouped(arc, np.arange(len(arc)), owner.max(initial=self.arcs - 1) + 1)
        first_user, users = _grouped(row, np.flatnonzero(value > 0), len(self.rows))
        price = np.full(programme.rows, np.inf)
        price[programme.soft_rows[0]] = -programme.gain[programme.soft_rows[1]]
        on_paths = np.arange(len(self.rows)) >= (0 if self.open_ended else types)
        limits = programme.row_lower[self.rows], programme.row_upper[self.rows], price[self.rows]
        return (
            first_entry,
            row[order].astype(np.int32),
            value[order],
            first_user,
            arc[users].astype(np.int32),
            *limits,
            on_paths.astype(np.int8),
        )

    def _train_terms(self) -> tuple[np.ndarray, ...]:
        programme = self.programme
        terms = TrainTerms(self.programme.instance)
        block = programme.column_blocks.get("trains")
        pair = terms.pair_of_departures(block.keys) if block else np.zeros(0, dtype=np.int64)
        needs_trains = np.isinf(terms.single_cost[pair])
        weight = programme.goal.profit_weight
        single_cost = weight * np.where(needs_trains, 0, terms.single_cost[pair]) + needs_trains * (
            4 * programme.largest_gain + 1
        )
        return (
            terms.fewest[pair],
            terms.most[pair],
            weight * terms.cost[pair],
            single_cost,
            needs_trains.astype(np.int8),
        )


def _grouped(keys: np.ndarray, items: Ints, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Where the items of each key start, and the items in order of their keys."""
    firsts = np.append(0, np.bincount(keys[items], minlength=count).cumsum())
    return firsts.astype(np.int32), items[np.argsort(keys[items], kind="stable")].astype(np.int32)

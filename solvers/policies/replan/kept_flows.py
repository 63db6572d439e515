"""Cuts a plan's coming trips to the wagons and orders that there are, for the search to go on from."""

import numpy as np

from ...lns.graph import GraphLayout
from ...model.columns import positions
from ...problem.instance import Ints
from ..morning import in_turn


class KeptFlows:
    """`flows` are in the columns of the layout's programme. Days before today hold what was really done."""

    def __init__(self, layout: GraphLayout, flows: Ints) -> None:
        self.flows = flows
        self._layout = layout
        programme = self._programme = layout.programme
        trips = np.arange(programme.trips.start, programme.trips.stop)
        # A planned loaded trip with no load runs empty, since later trips count on its wagon.
        loaded, empty = (
            np.column_stack([programme.departure_days(trips[at]), programme.subject[trips[at]]])
            for at in (programme.is_loaded(trips), ~programme.is_loaded(trips))
        )
        at = positions(empty, loaded)
        self._instead = np.full(programme.trips.stop, -1)
        self._instead[programme.loaded] = np.where(at >= 0, programme.empty.start + at, -1)
        self._by_day = trips[
            np.lexsort((~programme.is_loaded(trips), -programme.money[trips], programme.day[trips]))
        ]
        self._first_of_day = np.searchsorted(programme.day[self._by_day], np.arange(programme.days + 2))

    def trips_of(self, day: int) -> Ints:
        """Those that earn most come first."""
        return self._by_day[self._first_of_day[day] : self._first_of_day[day + 1]]

    def cut(self, today: int, due: Ints, supply: Ints, hire_changes: Ints) -> None:
        """`due` is by day and lane with orders. The others are by morning from today's on, and by place.

        `supply` has the wagons that stand today and those that are under way.
        """
        self._cut_to_orders(today, due)
        self._cut_to_wagons(today, supply, hire_changes)
        graph = self._layout.graph
        in_trains = np.flatnonzero(graph.departure >= 0)
        wagons = np.bincount(graph.departure[in_trains], self.flows[in_trains], len(graph.most))
        trains = self.flows[self._layout.train_columns]
        trains[:] = np.minimum(trains, wagons // graph.fewest)

    def _cut_to_orders(self, today: int, due: Ints) -> None:
        programme = self._programme
        graph = self._layout.graph
        loaded = np.arange(programme.loaded.start, programme.loaded.stop)
        cell = graph.arrival[loaded], graph.cargo[loaded]
        wanted = np.zeros_like(due)
        wanted[cell] = self.flows[loaded]
        so_far = due.cumsum(axis=0)
        days, lanes = np.indices(due.shape)
        last_lapsed = days - graph.lapse - 1
        lapsed = np.where((graph.lapse >= 0) & (last_lapsed >= 0), so_far[last_lapsed.clip(0), lanes], 0)
        gone = np.zeros(due.shape[1], dtype=np.int64)  # the oldest orders are served first
        for day in range(programme.days):
            gone = np.maximum(gone, lapsed[day])
            wanted[day] = np.minimum(wanted[day], so_far[day] - gone)
            gone += wanted[day]
        unloaded = (self.flows[loaded] - wanted[cell]) * (programme.day[loaded] >= today)
        self.flows[loaded] -= unloaded
        runs_empty = (unloaded > 0) & (self._instead[loaded] >= 0)
        self.flows[self._instead[loaded[runs_empty]]] += unloaded[runs_empty]

    def _cut_to_wagons(self, today: int, supply: Ints, hire_changes: Ints) -> None:
        programme = self._programme
        flows = self.flows
        places = programme.places
        arriving = np.zeros((programme.days + 1, places), dtype=np.int64)
        arriving[today - 1 :] = supply
        idle = flows[programme.idle].reshape(programme.days, places)
        stock = np.zeros(places, dtype=np.int64)
        owed = np.zeros(places, dtype=np.int64)  # to the lessors, once wagons are there
        for day in range(today, programme.days + 1):
            stock += arriving[day - 1] + hire_changes[day - today] - owed
            owed = np.maximum(-stock, 0)
            stock += owed
            trips = self.trips_of(day)
            trips = trips[flows[trips] > 0]
            trips = trips[np.argsort(programme.tail[trips], kind="stable")]
            place = programme.tail[trips] % places
            flows[trips] = in_turn(flows[trips], place, stock)
            np.subtract.at(stock, place, flows[trips])
            np.add.at(arriving.ravel(), programme.head[trips], flows[trips])
            idle[day - 1] = stock
        flows[programme.end] = stock + arriving[-1]

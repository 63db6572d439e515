"""Gathers the relaxation's daily trickle of loads into trains."""

import numpy as np

from ..lagrangian.prices import Prices
from ..model.integer_flows import totals_by_group
from ..model.lp.clock import Clock
from ..model.lp.highs import RestrictedProblem
from ..model.programme import Programme
from ..model.rules.service import lapse_days
from ..model.rules.trains import TrainTerms, departure_of_arcs
from ..problem.instance import Floats, Ints
from .whole_wagons import rounded_down, whole_flows

_MOST_SOLVES = 100


def batched_places(programme: Programme, prices: Prices) -> Floats:
    """By loaded column, the places for its loads. A train leaves when it is full, or its first load must go.

    The places have no limit where no train is needed, or where the loads are too few to pay for one.
    """
    terms = TrainTerms.of(programme)
    days = programme.days
    loaded = np.arange(programme.loaded.start, programme.loaded.stop)
    places = np.full(len(loaded), np.inf)
    own = np.flatnonzero(terms.pair_of_lanes(programme.subject[loaded]) >= 0)
    lanes, row = np.unique(programme.subject[loaded[own]], return_inverse=True)
    day = programme.departure_days(loaded[own]) - 1
    pairs, pair = np.unique(terms.pair_of_lanes(lanes), return_inverse=True)
    ready = np.zeros((days, len(lanes)))
    ready[day, row] = prices.flows[loaded[own]]
    by_pair = np.zeros((days, len(pairs)))
    np.add.at(by_pair.T, pair, ready.T)
    rate = by_pair.sum(axis=0) / np.maximum((by_pair > 0.05).sum(axis=0), 1)
    patience = _patience(programme, terms.cost[pairs], rate, lanes, pair)

    most = terms.most[pairs]
    fewest = terms.fewest[pairs]
    needs_trains = np.isinf(terms.single_cost[pairs])
    so_far = np.vstack([np.zeros(len(pairs)), by_pair.cumsum(axis=0)])
    waiting = np.zeros(len(lanes))
    by_day = np.zeros((days, len(lanes)))
    for today in range(days):
        waiting += ready[today]
        loads = np.bincount(pair, waiting, len(pairs))
        can_wait = (
            so_far[today + 1] - so_far[np.maximum(today + 1 - patience, 0), np.arange(len(pairs))]
        ) * (today < days - 1)
        trains = (loads + 0.5) // most
        rest = loads - trains * most
        must_go = rest > can_wait + 0.5
        trains += must_go & ~(needs_trains & (loads + 0.5 < (trains + 1) * fewest))
        part = waiting / np.maximum(loads, 1e-9)[pair]
        by_day[today] = part * (trains * most)[pair]
        waiting = part * np.clip(loads - trains * most, 0, can_wait + 0.5)[pair]
    in_a_train = np.maximum(np.minimum(rate * (patience + 1), most), 1e-9)
    go_singly = in_a_train * terms.single_cost[pairs] <= terms.cost[pairs]
    whole = np.diff(np.rint(by_day[:, np.argsort(pair, kind="stable")].cumsum(axis=1)), axis=1, prepend=0)
    by_day[:, np.argsort(pair, kind="stable")] = whole
    places[own] = np.where(go_singly[pair[row]], np.inf, by_day[day, row])
    return places


def _patience(programme: Programme, train_cost: Floats, rate: Floats, lanes: Ints, pair: Ints) -> Ints:
    """By pair, the days that a load may wait for others: the economic order interval, or its lapse."""
    goal = programme.goal
    there_and_back = 2 * goal.profit_weight * train_cost
    interval = np.sqrt(2 * there_and_back / np.maximum(goal.delay_price * rate, 1e-9))
    patience = np.clip(np.rint(interval) - 1, 0, programme.days // 2).astype(np.int64)
    lapse = lapse_days(programme.instance, lanes)
    np.minimum.at(patience, pair[lapse >= 0], lapse[lapse >= 0])
    return patience


class WholeTrains:
    """Solves a programme without trains so that, where no wagon may go singly, the wagons make up trains."""

    def __init__(self, programme: Programme) -> None:
        """`programme` has the same arcs, and trains."""
        terms = TrainTerms.of(programme)
        pair = terms.pair_of_departures(programme.column_blocks["trains"].keys)
        departure = departure_of_arcs(programme)
        needs_trains = np.append(np.isinf(terms.single_cost[pair]), False)
        self._arcs = np.flatnonzero(needs_trains[departure])
        self._departure = departure[self._arcs]
        self._fewest = terms.fewest[pair]
        self._most = terms.most[pair]
        self._booked = programme.row_upper[programme.row_blocks["train_load"].span]

    def stranded(self, flows: Floats | Ints) -> Floats:
        """By departure, the wagons that find no train."""
        wagons = np.bincount(self._departure, flows[self._arcs], len(self._most)) + self._booked
        return np.maximum(wagons - wagons // self._fewest * self._most, 0)

    def solve(self, problem: RestrictedProblem, held: Floats | Ints, clock: Clock) -> Ints | None:
        """Takes stranded wagons out and solves again, for as long as that leaves a solution.

        The columns that `problem` lacks are as in `held`.
        """
        own = np.isin(self._arcs, problem.columns)
        arcs = self._arcs[own]
        departure = self._departure[own]
        order = np.lexsort((-arcs, departure))  # empty wagons are the first to go
        arcs = arcs[order]
        departure = departure[order]
        at = np.searchsorted(problem.columns, arcs)
        flows = whole_flows(problem, None, clock)
        merged = held.astype(float)
        stays = np.zeros(len(self._most), dtype=bool)  # departures without which there is no solution
        one_by_one = False
        for _ in range(_MOST_SOLVES):
            if flows is None or clock.expired:
                break
            merged[arcs] = wagons = flows[arcs]
            stranded = self.stranded(merged) * ~stays
            cut = np.clip(stranded[departure] - totals_by_group(wagons, departure) + wagons, 0, wagons)
            if not cut.any():
                break
            first = departure[np.flatnonzero(cut)[0]]
            before = problem.upper.copy()
            if one_by_one:
                cut *= departure == first
            # Days without a train are closed, or the wagons would only be stranded a day later.
            runs = np.bincount(departure, wagons)[departure] > 0
            changes = (np.bincount(departure, cut)[departure] > 0) | ~(runs | one_by_one)
            problem.upper[at[changes]] = (wagons - cut)[changes]
            fewer = rounded_down(problem, problem.solve_again(clock, np.arange(len(before))), clock)
            if fewer is None:
                problem.upper = before
                stays[first] = one_by_one
                one_by_one = True
            else:
                flows = fewer
        return flows

"""Improves a long plan some weeks at a time. The windows share no column, so they are solved side by side."""

from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from ..model.integer_flows import NOISE, checked_flows
from ..model.lp.clock import Clock
from ..model.lp.highs import RestrictedProblem
from ..model.lp.parallel import run_jobs
from ..model.programme import Programme
from ..problem.instance import Floats, Ints
from .batching import WholeTrains
from .whole_wagons import whole_flows

_SHORTEST = 40  # days
_TRIPS_IN_A_WINDOW = 5  # of the longest
_GOLDEN_RATIO = 0.618
_ALL_DAYS = -1  # the day of a row that is on no single one
_OPTIONS: dict[str, str | float] = {"presolve": "off", "simplex_dual_edge_weight_strategy": -1}


class Change(NamedTuple):
    columns: Ints
    flows: Ints


def window_count(programme: Programme) -> int:
    instance = programme.instance
    longest = instance.lanes.travel_days[programme.demand_lane].max(initial=0) + instance.handling_days.max()
    return max(round(programme.days / max(_SHORTEST, _TRIPS_IN_A_WINDOW * longest)), 1)


class Windows:
    """A window may change the columns whose rows all lie in it, or on no single day.

    The windows share out the slack of the rows that lie on no single day, and pay those rows' `duals`.
    """

    def __init__(self, programme: Programme, duals: Floats, trains: WholeTrains | None = None) -> None:
        self._trains = trains
        self._programme = programme
        self._duals = duals
        self._count = window_count(programme)
        self._row_day = _row_days(programme)

    def longer(self, factor: int) -> "Windows":
        """In the end there is one, of all days."""
        other = copy(self)
        other._count = max(self._count // factor, 1)
        return other

    def improved(self, flows: Ints, upper: Floats, turn: int, threads: int, clock: Clock) -> Ints:
        """Feasible flows that are no worse: with all the windows' changes, or else with those that gain."""
        programme = self._programme
        changes = self.solved(flows, np.maximum(upper, flows), turn, threads, clock)
        for group in [changes, *([change] for change in changes if len(changes) > 1)]:
            valid = self.joined(flows, group)
            if valid is not None and programme.value(valid) >= programme.value(flows):
                flows = valid
                if group is changes:
                    break
        return flows

    def solved(
        self, flows: Floats | Ints, upper: Floats, turn: int, threads: int, clock: Clock
    ) -> list[Change]:
        """For each window that could be solved. No column passes `upper`, and one where that is NaN is held.

        The windows' edges move from one `turn` to the next.
        """
        programme = self._programme
        columns = np.flatnonzero((upper > 0) | ((flows > 0) & ~np.isnan(upper)))
        first, last = self._windows_of(columns, turn)
        numbers = range(last.max() + 1)
        activity = programme.activity(flows)
        changes: dict[int, Change] = {}

        def solve(number: int, _share: Clock) -> None:
            """In only its share of the time a window may find nothing, so it may take all that is left."""
            own = columns[((first == number) & (last == number)) | (last < 0)]
            if clock.expired or not len(own):
                return
            problem = self._problem(own, flows, activity, len(numbers))
            problem.upper = np.minimum(problem.upper, upper[own])
            found = (
                self._trains.solve(problem, flows, clock)
                if self._trains
                else whole_flows(problem, None, clock)
            )
            if found is not None:
                changes[number] = Change(own, found[own])

        run_jobs([partial(solve, number) for number in numbers], threads, clock, lambda: None)
        return [changes[number] for number in sorted(changes)]

    def joined(self, flows: Floats | Ints, changes: list[Change]) -> Ints | None:
        """None if the result breaks a row."""
        changed = flows.astype(float)
        for change in changes:
            changed[change.columns] = change.flows
        return checked_flows(self._programme, changed)

    def crosses_an_edge(self, turn: int) -> np.ndarray:
        """A mask of the columns that no window may change."""
        first, last = self._windows_of(np.arange(self._programme.columns), turn)
        return (first != last) & (last >= 0)

    def _windows_of(self, columns: Ints, turn: int) -> tuple[Ints, Ints]:
        """The first and the last window of each column's rows. The last is −1 if all are on no single day."""
        starts, rows, _ = self._programme.matrix(columns)
        window = self._window_of_rows(turn)[rows]
        last = np.maximum.reduceat(window, starts[:-1])
        return np.minimum.reduceat(np.where(window < 0, last.max(), window), starts[:-1]), last

    def _window_of_rows(self, turn: int) -> Ints:
        programme = self._programme
        if self._count == 1:
            return np.zeros(programme.rows, dtype=np.int64)
        shift = (turn % 2 / 2 + turn // 2 * _GOLDEN_RATIO) % 1
        window = (self._row_day * self._count / programme.days + shift).astype(np.int64)
        return np.where(self._row_day < 0, -1, window % self._count if programme.cyclic else window)

    def _problem(
        self, columns: Ints, flows: Floats | Ints, activity: Floats, windows: int
    ) -> RestrictedProblem:
        programme = self._programme
        problem = RestrictedProblem(programme, columns)
        problem.options = _OPTIONS
        shared = (self._row_day < 0) & (windows > 1)
        for limits in (problem.row_lower, problem.row_upper):
            limits[shared] = activity[shared] + np.trunc((limits - activity)[shared] / windows)
        prices = self._duals * shared
        prices[programme.fleet_rows] = 0
        problem.gain = programme.reduced_gains(prices)[columns]
        # The wagons that cross the edges fix the fleet.
        fleet_rows = np.arange(programme.rows)[programme.fleet_rows]
        problem.hold_others(flows, fleet_rows[shared[fleet_rows]])
        problem.row_upper[shared] = np.floor(problem.row_upper[shared] + NOISE)
        # Orders that waited for a load of this window may be left unserved after all.
        waiting = np.arange(programme.waiting.start, programme.waiting.stop)
        entering = programme.head[np.setdiff1d(waiting[flows[waiting] > 0], columns)]
        problem.row_lower[entering[entering >= 0]] = -np.inf
        problem.start_from(self._duals)
        return problem


def _row_days(programme: Programme) -> Ints:
    """From 0. A rule's row lies on the day when the shortest of its trips leaves."""
    days = programme.days
    day = np.full(programme.rows, _ALL_DAYS)
    mornings = np.arange(programme.nodes) // programme.places
    day[: programme.nodes] = mornings % days if programme.cyclic else np.minimum(mornings, days - 1)
    day[programme.demand_rows] = programme.due - 1
    entries = programme.entries
    of_arcs = np.flatnonzero(
        (entries.column < programme.trips.stop) & (entries.row >= programme.table_rows.start)
    )
    column = entries.column[of_arcs]
    row = entries.row[of_arcs]
    length = (programme.head[column] - programme.tail[column]) % programme.nodes
    order = np.argsort(-length, kind="stable")
    day[row[order]] = programme.day[column[order]] - 1
    apart = np.abs(programme.day[column] - 1 - day[row])
    day[row[np.minimum(apart, days - apart) > _SHORTEST // 2]] = _ALL_DAYS
    for name in ("hire", "hire_limit"):
        if block := programme.row_blocks.get(name):
            day[block.span] = np.minimum(block.keys[:, 0], days) - 1
    return day

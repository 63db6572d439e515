"""Hands some columns of a programme to HiGHS and reads the answer back in the programme's units."""

import math
from collections import deque
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import highspy
import numpy as np

from ...errors import RailfleetError
from ...problem.instance import Floats, Ints
from ..integer_flows import is_integer
from ..programme import Programme
from .clock import Clock
from .parallel import finishes_in_time

_Status = highspy.HighsModelStatus
_NEVER_BEGAN = (_Status.kLoadError, _Status.kModelError)
_LARGEST_COST = 4096
# Where costs differ widely, the largest grows up to this, to keep the middle ones at 1 or more.
_LARGEST_OF_WIDE_COSTS = 2**24
_TOLERANCE = 1e-6  # the loosest of HiGHS's own
_FINEST_TOLERANCE = 1e-10  # that HiGHS accepts
_SECONDS_TO_COMPLETE = 0.6  # past the deadline, for the flows of a plan that branching has found
_DEVEX = 1  # the default, steepest edge, is slow to start from a given basis
_SIMPLEX_UP_TO_COLUMNS = 1500
# From good duals. On a wider network the basis fills in, and HiGHS's interior point method is quicker.
SIMPLEX_UP_TO_PLACES = 64


@dataclass(frozen=True, eq=False)
class HighsResult:
    flows: Floats | None  # for every column of the programme; None when nothing feasible was found
    finished: bool  # with a proof: that `flows` are optimal, or that there are none
    duals: Floats | None = None  # of a linear programme's rows
    basis: highspy.HighsBasis | None = None
    bound: float = math.inf  # of an integer programme


class RestrictedProblem:
    """A programme cut down to `columns`. Its gains and limits may be changed before it is solved."""

    def __init__(self, programme: Programme, columns: Ints) -> None:
        self.programme = programme
        self.columns = columns
        self.gain = programme.gain[columns]
        self.lower, self.upper = programme.column_limits(columns)
        self.row_lower, self.row_upper = programme.row_limits()
        # Only these need branching: with them fixed the rest is a network, with integer basic solutions.
        limited = programme.least.any() or np.isfinite(programme.most).any()
        counted = (programme.owned[columns] > 0) & (limited | (columns < programme.start.stop))
        self.branching = programme.is_loaded(columns) | (programme.cyclic & counted)
        if programme.instance.tables:  # their rows break the network's structure
            self.branching = (columns < programme.start.stop) | (columns >= programme.trips.start)
        self._large = len(columns) > _SIMPLEX_UP_TO_COLUMNS
        self.options: dict[str, str | float] = {}  # of HiGHS, in place of ours
        self._shift = np.zeros(programme.rows)
        self._rows = np.arange(programme.rows)  # those that HiGHS gets
        self._solved: highspy.Highs | None = None

    def hold_others(self, flows: Floats | Ints, ignored: Ints) -> None:
        """The columns that are left out keep their values in `flows`, where they would otherwise be 0.

        The rows that have no other columns are left out too, and so are the `ignored`.
        """
        others = flows.copy()
        others[self.columns] = 0
        activity = self.programme.activity(others)
        self.row_lower = self.row_lower - activity
        self.row_upper = self.row_upper - activity
        self._rows = np.setdiff1d(self.programme.matrix(self.columns)[1], ignored)

    def start_from(self, duals: Floats) -> None:
        """Makes `solve_linear` use the simplex method, with costs from which good `duals` are taken out.

        That changes no optimum, and leaves the method little to do.
        """
        self._shift = np.where(self.row_lower == self.row_upper, duals, 0.0)
        self._large = False

    def solve_linear(self, clock: Clock, basis: highspy.HighsBasis | None = None) -> HighsResult:
        """A basic optimum of the relaxation: by simplex if small or given a start, else interior point."""
        for method in ("ipx", "simplex") if self._large and basis is None else ("simplex", "ipx"):
            if clock.expired:
                break
            highs = self._solved = self.load(False, solver=method, simplex_dual_edge_weight_strategy=_DEVEX)
            if basis is not None:
                highs.setBasis(basis)
            status = self._run(highs, clock)
            if status == _Status.kOptimal:
                duals = self._shift.copy()
                duals[self._rows] -= self._unit * np.array(highs.getSolution().row_dual)
                return HighsResult(self._spread(highs.getSolution().col_value), True, duals, highs.getBasis())
            if status == _Status.kInfeasible:
                return HighsResult(None, True)
        return HighsResult(None, False)

    def solve_again(self, clock: Clock, changed: Ints) -> Floats | None:
        """Goes on from the last solve, if any, with new limits at the positions `changed`."""
        if (highs := self._solved) is None:
            return self.solve_linear(clock).flows
        highs.setOptionValue("solver", "simplex")
        highs.changeColsBounds(
            len(changed), changed.astype(np.int32), self.lower[changed], self.upper[changed]
        )
        solved = not clock.expired and self._run(highs, clock) == _Status.kOptimal
        return self._spread(highs.getSolution().col_value) if solved else None

    def solve_integer(
        self,
        clock: Clock,
        target_gap: float,
        start: Ints | None,
        watch: Callable[[float, float], None],
        most_nodes: int = 2**31 - 1,
    ) -> HighsResult:
        """Stops within `target_gap` of the optimum. `watch` is told the best value and the bound so far."""
        if clock.expired:
            return HighsResult(None, False)
        unit = self._unit
        error = self._bound_error
        offset = self.programme.offset
        gaps = {"mip_rel_gap": 0.0, "mip_abs_gap": target_gap / unit, "mip_max_nodes": most_nodes}
        highs = self.load(
            self.branching,
            mip_lp_solver="ipx" if self._large else "simplex",
            mip_feasibility_tolerance=self._integer_tolerance,
            **gaps,
        )
        best = highspy.HighsSolution()
        bounds = deque([math.inf], maxlen=1)
        totals = self._add_totals(highs) if self.programme.repeats else []
        if start is not None:
            values = start[self.columns].astype(float)
            best.col_value = [*values.tolist(), *(weights @ values[at] for at, weights in totals)]
            highs.setSolution(best)

        def check_in(event: highspy.HighsCallbackEvent) -> None:
            best_so_far = event.data_out.mip_primal_bound
            limit = event.data_out.mip_dual_bound
            bounds.append(offset - limit * unit + error)
            watch(offset - best_so_far * unit, bounds[-1])
            event.interrupt(clock.cancelled.is_set() if clock.on_the_wall else clock.expired)

        def keep(event: highspy.HighsCallbackEvent) -> None:
            best.col_value = list(event.data_out.mip_solution)

        highs.cbMipInterrupt += check_in
        highs.cbMipImprovingSolution += keep
        if (status := self._run(highs, clock)) is None:
            return HighsResult(self._completed(best.col_value, clock), False, bound=bounds[-1])
        info = highs.getInfo()
        found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
        flows = self._completed((highs.getSolution() if found else best).col_value, clock)
        trusted = (
            status in (_Status.kOptimal, _Status.kTimeLimit, _Status.kSolutionLimit, _Status.kInterrupt)
            and info.mip_node_count >= 0
        )
        bound = offset - info.mip_dual_bound * unit + error if trusted else math.inf
        if self.programme.instance.tables and found and flows is not None:
            bound = self._allowing_for_tolerance(bound, offset - info.objective_function_value * unit, flows)
        return HighsResult(flows, status in (_Status.kOptimal, _Status.kInfeasible), bound=bound)

    def _allowing_for_tolerance(self, bound: float, claimed: float, flows: Floats) -> float:
        """Beyond a network's rows, each column of HiGHS's solutions may be off by its tolerance.

        `claimed` is the value that HiGHS gives to `flows`. If it has closed the gap, their true value is the
        optimum. An open gap is widened by all that the tolerance could hide.
        """
        used = flows[self.columns]
        hidden = _TOLERANCE * float(np.abs(self.gain[used > _TOLERANCE]).sum())
        if bound - claimed > hidden:
            return bound + hidden
        whole = np.rint(used) if is_integer(used) else used
        value = self.programme.offset + float((self.gain * whole).sum())
        return bound + max(value - claimed, 0.0)

    @property
    def _integer_tolerance(self) -> float:
        """A column that HiGHS takes for 0 must not make room for a wagon, however large its coefficient."""
        largest = float(np.abs(self.programme.entries.value).max(initial=1))
        return float(np.clip(0.01 / largest, _FINEST_TOLERANCE, _TOLERANCE))

    def _run(self, highs: highspy.Highs, clock: Clock) -> highspy.HighsModelStatus | None:
        """None if HiGHS was left behind: its presolve and some heuristics never look at the time limit."""

        def interrupt(event: highspy.HighsCallbackEvent) -> None:
            event.interrupt(clock.expired)

        highs.cbIpmInterrupt.clear()
        highs.cbIpmInterrupt += interrupt
        if clock.on_the_wall:
            # HiGHS measures its time limit over all runs of one object.
            highs.setOptionValue("time_limit", highs.getRunTime() + clock.left)
        elif clock.deadline < math.inf:  # HiGHS knows no other clock
            highs.cbSimplexInterrupt.clear()
            highs.cbSimplexInterrupt += interrupt
        outcomes = []
        if not finishes_in_time(lambda: outcomes.append(highs.run()), clock):
            self._solved = None
            return None
        status = highs.getModelStatus()
        if outcomes[0] != highspy.HighsStatus.kError:
            return status
        if status == _Status.kMemoryLimit:
            raise MemoryError
        if status in _NEVER_BEGAN:
            raise RailfleetError(f"HiGHS refused to solve the programme: {highs.modelStatusToString(status)}")
        return _Status.kSolveError  # another method may do better

    def _add_totals(self, highs: highspy.Highs) -> list[tuple[Ints, Floats]]:
        """Adds integer columns for the fleet and each lane's trips, as positions and weights of their sums.

        In a repeating period a trip that branching forbids just moves to another day, and totals cannot.
        """
        programme = self.programme
        columns = self.columns
        owning = np.flatnonzero(programme.owned[columns])
        trips = np.flatnonzero((columns >= programme.trips.start) & (columns < programme.trips.stop))
        series = 2 * programme.subject[columns[trips]] + programme.is_loaded(columns[trips])
        order = np.argsort(series, kind="stable")
        by_lane = np.split(trips[order], np.flatnonzero(np.diff(series[order])) + 1)
        totals = [(owning, programme.owned[columns[owning]].astype(float))]
        totals += [(at, np.ones(len(at))) for at in by_lane if len(at) > 1]
        # All at once, since HiGHS goes through its whole matrix for each row that is added.
        count = len(totals)
        added = np.arange(len(columns), len(columns) + count, dtype=np.int32)
        highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        highs.changeColsIntegrality(count, added, np.full(count, highspy.HighsVarType.kInteger))
        rows = [np.append(at, column) for (at, _), column in zip(totals, added, strict=True)]
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        entries = np.concatenate(rows, dtype=np.int32)
        values = np.concatenate([np.append(weights, -1) for _, weights in totals])
        highs.addRows(count, np.zeros(count), np.zeros(count), len(entries), starts[:-1], entries, values)
        return totals

    def _completed(self, values: list[float], clock: Clock) -> Floats | None:
        if not (values := list(values[: len(self.columns)])):
            return None
        if is_integer(flows := self._spread(values)):
            return flows
        network = copy(self)
        network.lower, network.upper = np.where(self.branching, np.rint(values), [self.lower, self.upper])
        return network.solve_linear(clock.extended(_SECONDS_TO_COMPLETE)).flows

    @property
    def _unit(self) -> float:
        """HiGHS's tolerances are absolute, so money is scaled. A power of two loses no digits."""
        sizes = np.abs(self.gain[self.gain != 0])
        if not len(sizes):
            return 1.0
        largest = sizes.max()
        middle = np.median(sizes)
        unit = np.clip(middle, largest / _LARGEST_OF_WIDE_COSTS, largest / _LARGEST_COST)
        return 2.0 ** math.ceil(math.log2(unit))

    @property
    def _bound_error(self) -> float:
        """How far HiGHS's bound may be too low. An amount under its tolerance is missed on every trip."""
        programme = self.programme
        resolution = _TOLERANCE * self._unit * self.gain.any()
        if np.abs(self.gain[self.gain != 0]).min(initial=np.inf) < 10 * resolution:
            resolution *= programme.days * (programme.most_in_use + 1)
        return float(resolution + 8 * np.finfo(float).eps * abs(programme.offset))

    def _spread(self, values: list[float]) -> Floats:
        flows = np.zeros(self.programme.columns)
        flows[self.columns] = values
        return flows

    def load(self, integer: np.ndarray | bool, **options: str | float) -> highspy.Highs:
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **options, **self.options}.items():
            highs.setOptionValue(name, value)
        starts, rows, values = self.programme.matrix(self.columns)
        paid = np.add.reduceat(np.append(values * self._shift[rows], 0), starts[:-1]) * (np.diff(starts) > 0)
        if len(self._rows) < self.programme.rows:
            kept = np.isin(rows, self._rows)
            starts = np.append(0, kept.cumsum())[starts].astype(np.int32)
            values = values[kept]
            rows = np.searchsorted(self._rows, rows[kept]).astype(np.int32)
        highs.passModel(
            len(self.columns),
            len(self._rows),
            len(rows),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            (paid - self.gain) / self._unit,
            self.lower,
            self.upper,
            self.row_lower[self._rows],
            self.row_upper[self._rows],
            starts,
            rows,
            values,
            np.full(len(self.columns), integer, dtype=np.int32),
        )
        return highs

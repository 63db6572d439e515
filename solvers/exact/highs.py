"""Hands some columns of a programme to HiGHS and reads the answer back in the programme's units."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import highspy
import numpy as np

from railfleet.solvers.exact.clock import Clock
from railfleet.solvers.exact.programme import Programme
from railfleet.solvers.problem.instance import Floats, Ints

_Status = highspy.HighsModelStatus
_LARGEST_COST = 4096
_DEVEX = 1  # the default, steepest edge, is slow to start from a given basis
_SIMPLEX_UP_TO_COLUMNS = 1500


@dataclass(frozen=True, eq=False)
class Answer:
    flows: Floats | None  # for every column of the programme; None when nothing feasible was found
    finished: bool
    prices: Floats | None = None  # of a linear programme's rows
    basis: highspy.HighsBasis | None = None
    bound: float = math.inf  # of an integer programme


class Subproblem:
    """A programme cut down to `columns`. Its gains and limits may be changed before it is solved."""

    def __init__(self, programme: Programme, columns: Ints) -> None:
        self.programme, self.columns = programme, columns
        self.gain = programme.gain[columns]
        self.lower, self.upper = programme.column_limits(columns)
        self.row_lower, self.row_upper = programme.row_limits()

    def solve_linear(self, clock: Clock, basis: highspy.HighsBasis | None = None) -> Answer:
        """A corner of the relaxation. Simplex is quicker if it is small or has the `basis` of one like it."""
        quick = basis is not None or len(self.columns) <= _SIMPLEX_UP_TO_COLUMNS
        for method in ("simplex", "ipx") if quick else ("ipx", "simplex"):
            if clock.expired:
                break
            highs = self._load(whole=False, solver=method, simplex_dual_edge_weight_strategy=_DEVEX)
            if basis is not None:
                highs.setBasis(basis)
            highs.cbIpmInterrupt += lambda event: event.interrupt(clock.cancelled.is_set())
            status = _run(highs, clock)
            if status == _Status.kOptimal:
                prices = -self._unit * np.array(highs.getSolution().row_dual)
                return Answer(self._flows(highs), True, prices, highs.getBasis())
            if status == _Status.kInfeasible:
                return Answer(None, True)
        return Answer(None, False)

    def solve_integer(
        self,
        clock: Clock,
        *,
        allowance: float = 0.0,
        start: Ints | None = None,
        enough: float = math.inf,
        nodes: int = highspy.kHighsIInf,
        watch: Callable[[float, float], None] = lambda value, bound: None,
    ) -> Answer:
        """Stops within `allowance` of the optimum, at a value of `enough`, or after `nodes` nodes."""
        if clock.expired:
            return Answer(None, False)
        highs = self._load(
            whole=True,
            mip_rel_gap=0.0,
            mip_abs_gap=allowance / self._unit,
            mip_max_nodes=nodes,
            objective_target=(self.programme.offset - enough) / self._unit,
        )
        if start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = start[self.columns].astype(float).tolist()
            highs.setSolution(solution)

        def check_in(event: highspy.HighsCallbackEvent) -> None:
            watch(self._value(event.data_out.mip_primal_bound), self._value(event.data_out.mip_dual_bound))
            event.interrupt(clock.cancelled.is_set())

        highs.cbMipInterrupt += check_in
        status = _run(highs, clock)
        info = highs.getInfo()
        found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
        if status == _Status.kInfeasible:
            return Answer(None, True, bound=-math.inf)
        trusted = status in (_Status.kOptimal, _Status.kTimeLimit) and info.mip_node_count >= 0
        bound = self._value(info.mip_dual_bound) if trusted else math.inf
        return Answer(self._flows(highs) if found else None, status == _Status.kOptimal, bound=bound)

    @property
    def _unit(self) -> float:
        """HiGHS's tolerances are absolute, so money is scaled. A power of two loses no digits."""
        largest = np.abs(self.gain).max(initial=0.0)
        return 2.0 ** math.ceil(math.log2(largest / _LARGEST_COST)) if largest else 1.0

    def _value(self, objective: float) -> float:
        return self.programme.offset - objective * self._unit

    def _flows(self, highs: highspy.Highs) -> Floats:
        flows = np.zeros(self.programme.columns)
        flows[self.columns] = highs.getSolution().col_value
        return flows

    def _load(self, *, whole: bool, **options: str | float) -> highspy.Highs:
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            highs.setOptionValue(name, value)
        starts, rows, values = self.programme.matrix(self.columns)
        highs.passModel(
            len(self.columns),
            self.programme.rows,
            len(rows),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            -self.gain / self._unit,
            self.lower,
            self.upper,
            self.row_lower,
            self.row_upper,
            starts,
            rows,
            values,
            np.full(len(self.columns), whole, dtype=np.int32),
        )
        return highs


def _run(highs: highspy.Highs, clock: Clock) -> highspy.HighsModelStatus:
    highs.setOptionValue("time_limit", clock.left)
    highs.run()
    return highs.getModelStatus()

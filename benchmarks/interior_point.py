"""Our banded interior point method beside HiGHS's HiPO, in CPU time on one thread.

HiPO needs the package highspy-extras, in exactly the version of highspy.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import highspy
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import Options, Row, speedup
from railfleet import Instance
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.model.lp.clock import Clock
from railfleet.solvers.model.lp.highs import RestrictedProblem
from railfleet.solvers.model.lp.interior_point import BandedInteriorPoint
from railfleet.solvers.problem.generate import generate_instance, with_trains
from railfleet.solvers.problem.instance import Floats

# `exact` first asks for a rough solution, and for one this fine if the rough one does not close its gap.
_FINE = 1e-8


class _Asked(Exception):
    """Ends a solve at its first call of the interior point method."""

    def __init__(self, problem: RestrictedProblem, tolerance: float) -> None:
        self.problem = problem
        self.tolerance = tolerance


def measure(options: Options) -> list[Row]:
    probe = highspy.Highs()
    probe.silent()
    if probe.setOptionValue("solver", "hipo") != highspy.HighsStatus.kOk:
        return [Row("HiPO", "", "not measured: it needs highspy-extras in the version of highspy", "")]
    rows = []
    for name, instance in _cases():
        asked = _first_request(instance)
        for tolerance in (asked.tolerance, _FINE):
            rows.append(_compared(name, asked.problem, tolerance, options.repeats))
    return rows


def _cases() -> Iterator[tuple[str, Instance]]:
    month = generate_instance(12, 1, 30, 1)
    yield "12 stations, 30 days", month
    yield "12 stations, 30 days that repeat", replace(month, horizon="repeating")
    yield "20 stations, 30 days, trains", with_trains(generate_instance(20, 1, 30, 1), 10, 40, True, 1)
    yield "15 stations, 300 days", generate_instance(15, 1, 300, 1)
    yield "30 stations, 365 days", generate_instance(30, 1, 365, 1)


def _first_request(instance: Instance) -> _Asked:
    def ask(method: BandedInteriorPoint, tolerance: float, clock: Clock) -> None:
        raise _Asked(method.problem, tolerance)

    try:
        with patch.object(BandedInteriorPoint, "solve", ask):
            solve_exact(instance, threads=1, time_limit=60)
    except _Asked as asked:
        return asked
    raise RuntimeError("exact no longer uses the interior point method on this case")


def _compared(name: str, problem: RestrictedProblem, tolerance: float, repeats: int) -> Row:
    """Each time includes handing the programme over. The two values show that both did the same job."""
    ours = []
    theirs = []
    _by_band(problem, 1.0)  # loads SciPy, which a process does once
    with threadpool_limits(1):
        for _ in range(repeats):
            our_seconds, our_flows = _timed(partial(_by_band, problem, tolerance))
            their_seconds, their_flows = _timed(partial(_by_hipo, problem, tolerance))
            ours.append(our_seconds)
            theirs.append(their_seconds)
    programme = problem.programme
    difference = abs(programme.value(our_flows) / programme.value(their_flows) - 1)
    size = f"{len(problem.columns):,} columns"
    return speedup(f"{name}, {size}, to {tolerance:.0e} (values differ by {difference:.0e})", ours, theirs)


def _timed(solve: Callable[[], Floats]) -> tuple[float, Floats]:
    started = time.process_time()
    flows = solve()
    return time.process_time() - started, flows


def _by_band(problem: RestrictedProblem, tolerance: float) -> Floats:
    flows, _, converged = BandedInteriorPoint(problem).solve(tolerance, Clock())
    if not converged:
        raise RuntimeError("the banded method did not converge")
    return flows


def _by_hipo(problem: RestrictedProblem, tolerance: float) -> Floats:
    """Without crossover, and as loose in feasibility as in its gap, like ours."""
    feasibility = max(tolerance, 1e-6)
    highs = problem.load(
        False,
        solver="hipo",
        run_crossover="off",
        ipm_optimality_tolerance=tolerance,
        primal_feasibility_tolerance=feasibility,
        dual_feasibility_tolerance=feasibility,
    )
    highs.run()
    if not highs.getInfo().ipm_iteration_count or not highs.getSolution().value_valid:
        raise RuntimeError(f"HiPO gave no solution: {highs.getModelStatus().name}")
    flows = np.zeros(problem.programme.columns)
    flows[problem.columns] = highs.getSolution().col_value
    return flows

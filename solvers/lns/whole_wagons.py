"""Whole wagons from a linear programme, by lowering upper limits and solving again."""

import numpy as np

from ..model.integer_flows import NOISE, daily_loads, is_integer, running_loads
from ..model.lp.clock import Clock
from ..model.lp.highs import RestrictedProblem
from ..problem.instance import Floats, Ints

_MOST_SOLVES = 40


def whole_flows(problem: RestrictedProblem, estimate: Floats | None, clock: Clock) -> Ints | None:
    """With each lane's running total of loads rounded, what is left is nearly a network. None if that fails.

    `estimate` is a good solution, or None to have one found.
    """
    programme = problem.programme
    columns = problem.columns
    flows = problem.solve_linear(clock).flows if estimate is None else estimate
    loaded = programme.is_loaded(columns)
    if flows is not None and (estimate is not None or not is_integer(flows)):
        most = daily_loads(programme, np.floor(running_loads(programme, flows) + 0.5))
        problem.upper[loaded] = np.minimum(
            problem.upper[loaded], most[columns[loaded] - programme.loaded.start]
        )
        flows = problem.solve_again(clock, np.flatnonzero(loaded))
    return rounded_down(problem, flows, clock)


def rounded_down(problem: RestrictedProblem, flows: Floats | None, clock: Clock) -> Ints | None:
    """From the problem's last solution, `flows`: caps fractional columns, loads first, until none is left."""
    programme = problem.programme
    columns = problem.columns
    loaded = programme.is_loaded(columns)
    for _ in range(_MOST_SOLVES):
        if flows is None or is_integer(flows):
            return None if flows is None else np.rint(flows).astype(np.int64)
        fractional = np.abs(flows - np.rint(flows))[columns] > NOISE
        kinds = (loaded, (columns >= programme.trips.start) & (columns < programme.trips.stop), fractional)
        lowered = next(fractional & kind for kind in kinds if (fractional & kind).any())
        problem.upper[lowered] = np.floor(flows[columns[lowered]])
        flows = problem.solve_again(clock, np.flatnonzero(lowered))
    return None

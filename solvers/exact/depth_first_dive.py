"""A short depth-first search for whole flows. It proves nothing, so it needs none of the cuts that make
HiGHS's own search slow to start."""

import numpy as np

from ..problem.instance import Floats
from .lp.clock import Clock
from .lp.highs import Subproblem
from .model.integer_flows import NOISE


def plunge(problem: Subproblem, to_beat: float, solves: int, clock: Clock) -> Floats | None:
    """The first whole flows worth more than `to_beat`. The largest fraction is tried up, then down."""
    flows = problem.solve_linear(clock).flows
    columns = problem.columns
    untried: list[tuple[Floats, Floats]] = []
    for _ in range(solves):
        lower, upper = problem.lower.copy(), problem.upper.copy()
        if flows is not None and problem.programme.offset + (problem.gain * flows[columns]).sum() > to_beat:
            floor = np.floor(flows[columns] + NOISE)
            fraction = (flows[columns] - floor) * problem.decisive
            chosen = fraction.argmax()
            if fraction[chosen] <= NOISE:
                return flows
            untried.append((problem.lower, upper.copy()))
            untried[-1][1][chosen] = floor[chosen]
            lower[chosen] = floor[chosen] + 1
        elif untried and not clock.expired:
            lower, upper = untried.pop()
        else:
            break
        changed = np.flatnonzero((lower != problem.lower) | (upper != problem.upper))
        problem.lower, problem.upper = lower, upper
        flows = problem.solve_again(clock, changed)
    return None

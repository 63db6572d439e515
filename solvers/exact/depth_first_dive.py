"""A short depth-first branch and bound that looks for integer flows.

It proves no bound, so it needs none of the cuts that make HiGHS's own search slow to start.
"""

import numpy as np

from ..model.integer_flows import NOISE
from ..model.lp.clock import Clock
from ..model.lp.highs import RestrictedProblem
from ..problem.instance import Floats


def depth_first_dive(problem: RestrictedProblem, to_beat: float, solves: int, clock: Clock) -> Floats | None:
    """The first integer flows worth over `to_beat`. Branches on the largest fraction, upwards first."""
    flows = problem.solve_linear(clock).flows
    columns = problem.columns
    untried: list[tuple[Floats, Floats]] = []
    for _ in range(solves):
        lower = problem.lower.copy()
        upper = problem.upper.copy()
        if flows is not None and problem.programme.offset + (problem.gain * flows[columns]).sum() > to_beat:
            floor = np.floor(flows[columns] + NOISE)
            fraction = (flows[columns] - floor) * problem.branching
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
        problem.lower = lower
        problem.upper = upper
        flows = problem.solve_again(clock, changed)
    return None

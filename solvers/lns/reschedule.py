"""For small cases: HiGHS branches on the trains near one station and day, with all flows free."""

import numpy as np

from ..model.lp.clock import Clock
from ..model.lp.highs import RestrictedProblem
from ..model.programme import Programme
from ..problem.instance import Floats, Ints

_FREE_DEPARTURES = (25, 55)
_NODES = 100
# Many quick tries gain more than a few thorough ones.
_OPTIONS: dict[str, str | float] = {
    "mip_lp_solver": "simplex",
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
}


def rescheduled(
    programme: Programme, flows: Ints, seed: list[int], least_gain: float, clock: Clock
) -> Floats | None:
    """Flows that may be no better, and need not be whole."""
    random = np.random.default_rng(seed)
    trains = programme.column_blocks["trains"]
    day = trains.keys[:, 0]
    rank = random.permutation(len(programme.instance.stations))
    nearest = np.lexsort((np.abs(day - random.choice(day)), rank[trains.keys[:, 1:] - 1].min(axis=1)))
    fixed = trains.first + nearest[random.integers(*_FREE_DEPARTURES) :]
    problem = RestrictedProblem(programme, np.arange(programme.columns))
    problem.lower[fixed] = problem.upper[fixed] = flows[fixed]
    problem.branching = np.isin(problem.columns, trains.indices)
    problem.options = _OPTIONS
    return problem.solve_integer(clock, least_gain, flows, lambda *_: None, _NODES).flows

"""Branches once on the size of the fleet, since the relaxation can buy a fraction of a wagon."""

import numpy as np

from ..model.integer_flows import idle_flows
from ..model.lp.clock import Clock
from ..model.lp.relaxation import Relaxation
from ..model.programme import Programme
from ..problem.instance import Floats
from .rounding import round_by_days, round_flows

_WHOLE = 1e-3  # of a wagon
_ROUNDING_STAGES = 8


def fleet_branches(programme: Programme, relaxed: Floats, absolute_gap: float) -> list[Programme]:
    """One type's programme with fewer wagons than `relaxed`, and with more. Every plan is in one of them.

    Neither, unless a wagon costs enough to explain the gap.
    """
    if programme.fleet is not None or programme.max_delay is not None or programme.instance.tables:
        return []
    wagons = float((programme.owned * relaxed).sum())
    if abs(wagons - round(wagons)) < _WHOLE or programme.network.ownership[0] < absolute_gap / 2:
        return []
    fewer = programme.with_fleet_limits(programme.least, np.floor([wagons]))
    more = programme.with_fleet_limits(np.ceil([wagons]), programme.most)
    return [fewer, more] if programme.least[0] < wagons < programme.most[0] else []


def solve_branch(branch: Programme, gap: float, to_beat: float, clock: Clock) -> tuple[float, Floats | None]:
    """A bound, and rounded flows if they might be worth over `to_beat`."""
    start = idle_flows(branch)
    assert start is not None
    relaxation = Relaxation(branch, start)
    relaxation.approach(gap, clock)
    relaxation.find_basic_solution(clock)
    bound = relaxation.bound
    if relaxation.basic_solution is None or bound.value <= to_beat:
        return bound.value, None
    flows = round_by_days(branch, *relaxation.basic_solution, min(_ROUNDING_STAGES, branch.days), clock)
    return bound.value, round_flows(branch, flows, relaxation.columns, bound.duals, clock)

"""Integer flows from fractional ones.

Each lane's running total of loads is rounded, which keeps loads from arriving early. With those loads as
capacities the rest is a network flow, whose basic solutions are integer.
"""

import numpy as np

from ..model.integer_flows import NOISE, daily_loads, delay_of, is_integer, running_loads
from ..model.lp.clock import Clock
from ..model.lp.highs import SIMPLEX_UP_TO_PLACES, HighsResult, RestrictedProblem
from ..model.programme import Programme
from ..model.rules.sums import rows_capping_the_fleet
from ..problem.instance import Floats, Ints
from .depth_first_dive import depth_first_dive

_DELAY_ATTEMPTS = 5


def round_flows(
    programme: Programme, flows: Floats, columns: Ints, duals: Floats, clock: Clock
) -> Floats | None:
    """Flows on `columns` near `flows`, or None if time runs out. They may still miss a limit on delay."""
    carried = running_loads(programme, flows)
    programme = _with_caps_by_type(programme, flows)
    if programme.max_delay is None:
        return _carry(programme, np.floor(carried + 0.5), columns, duals, clock)

    wanted = programme.idle_delay - programme.max_delay
    integer = None
    for attempt in range(_DELAY_ATTEMPTS):
        if programme.repeats:  # its running totals say little of its delay, so ever more are rounded up
            totals = np.ceil(carried - 0.5 * 0.1**attempt - NOISE)
        else:
            totals = _round_to_total(carried, wanted)
        integer = _carry(programme, totals, columns, duals, clock)
        excess = 0 if integer is None else round(delay_of(programme, integer)) - programme.max_delay
        if excess <= 0:
            break
        wanted += 2 * excess
    return integer


def round_by_days(
    programme: Programme, columns: Ints, basic_solution: HighsResult, stages: int, clock: Clock
) -> Floats:
    """Rounds the loads a few days at a time, solving again so that later days make up for earlier ones."""
    problem = RestrictedProblem(programme, columns)
    loaded = np.flatnonzero(programme.is_loaded(columns))
    position = columns[loaded] - programme.loaded.start
    day = programme.day[columns[loaded]]
    flows = basic_solution.flows
    duals = basic_solution.duals
    assert flows is not None
    assert duals is not None
    if narrow := programme.places <= SIMPLEX_UP_TO_PLACES:
        problem.start_from(duals)
    for stage in range(1, stages + 1):
        capacity = daily_loads(programme, np.floor(running_loads(programme, flows) + 0.5))[position]
        reached = day <= programme.days * stage / stages
        if np.abs(capacity - flows[columns[loaded]])[reached].max(initial=0.0) <= NOISE:
            continue
        problem.upper[loaded[reached]] = capacity[reached]
        found = problem.solve_again(clock, loaded[reached]) if narrow else problem.solve_linear(clock).flows
        if found is None:
            break
        flows = found
    return flows


def _with_caps_by_type(programme: Programme, flows: Floats) -> Programme:
    """A budget over several types makes flows fractional. A whole limit on each type does not."""
    if not len(rows := rows_capping_the_fleet(programme)) or programme.fleet is not None:
        return programme
    wagons = np.floor(programme.activity(flows)[programme.fleet_rows] + NOISE)
    capped = programme.with_fleet_limits(programme.least, wagons.clip(programme.least, programme.most))
    capped.row_upper[rows] = np.inf
    return capped


def _round_to_total(carried: Floats, wanted: int) -> Floats:
    """Rounds up the largest fractions, and of equal ones the latest, until the sum is `wanted`.

    The running totals add up to the wagon-days of delay that the loads remove.
    """
    totals = np.floor(carried)
    fraction = np.round(carried - totals, 5)
    count = min(max(wanted - int(totals.sum()), 0), np.count_nonzero(fraction))
    totals[np.argsort(fraction, kind="stable")[::-1][:count]] += 1
    return totals


def _carry(programme: Programme, totals: Floats, columns: Ints, duals: Floats, clock: Clock) -> Floats | None:
    """The best way to carry at most the loads whose running totals are given."""
    capacity = np.full(programme.columns, np.inf)
    capacity[programme.waiting] = capacity[programme.dropped] = 0
    capacity[programme.loaded] = daily_loads(programme, totals)
    usable = np.zeros(programme.columns, dtype=bool)
    usable[columns] = usable[programme.loaded] = True
    network = RestrictedProblem(programme, np.flatnonzero(usable & (capacity > 0)))
    network.upper = np.minimum(network.upper, capacity[network.columns])
    for rows in (programme.demand_rows, programme.delay_row):
        network.row_lower[rows] = -np.inf
        network.row_upper[rows] = np.inf
    if programme.max_delay is not None:
        network.gain = network.gain + programme.largest_gain * programme.saved[network.columns]
    network.start_from(duals)
    integer = network.solve_linear(clock).flows
    if integer is not None and not is_integer(integer):
        # Where the last day joins the first, a limit on the fleet breaks the network structure.
        integer = depth_first_dive(network, -np.inf, len(network.columns), clock)
    return integer

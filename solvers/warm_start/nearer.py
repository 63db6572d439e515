"""Brings a valid plan nearer to the instance's table `start`, using the trips that either of them makes."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..lns.whole_wagons import whole_flows
from ..model.build import build_programme, type_groups
from ..model.columns import positions
from ..model.first_plan import first_flows
from ..model.goal import Goal
from ..model.integer_flows import checked_flows, to_plan
from ..model.lane_choice import first_lanes
from ..model.lp.clock import Clock
from ..model.lp.highs import RestrictedProblem
from ..model.lp.parallel import run_jobs
from ..model.programme import Programme
from ..model.rules.start import changes_by_column
from ..model.size import has_a_hard_start, is_large
from ..problem.columns import TrainColumns
from ..problem.instance import Floats, Instance, Ints
from ..problem.plan import Plan

# Up to this many columns, all trips are open and HiGHS may branch.
_SMALL_COLUMNS = 1500
_NODES = 500
_SHARE_LEFT = 0.02  # of a large start's moves, which its repair may leave out though they could be run


def repaired(
    instance: Instance, goal: Goal, fleet: Ints | None, trains: TrainColumns, threads: int, clock: Clock
) -> Plan:
    """As much of the start, with its `trains`, as can be run. Raises `NoPlanError` if locks conflict."""
    # In the compact form the repair may fall short of a `min_carried`, and the solver then mends that.
    compact = has_a_hard_start(instance) or is_large(instance, replans=True)
    programmes = _programmes(instance, goal, fleet, None, None, compact)
    pieces = [first_flows(programme, None, clock) for programme in programmes]
    price = 2 * max(programme.largest_gain for programme, _ in pieces) or 1.0
    return _improved(pieces, partial(_repair, price, trains), threads, clock)


def nearer(
    instance: Instance,
    goal: Goal,
    fleet: Ints | None,
    max_delay: int | None,
    plan: Plan,
    price: float,
    threads: int,
    clock: Clock,
) -> Plan:
    """A plan that is no worse than `plan` when each changed wagon move takes `price` off the goal's value."""

    def improve(programme: Programme, flows: Ints, clock: Clock) -> Ints:
        method = _by_branching if programme.columns <= _SMALL_COLUMNS else _by_rounding
        return method(price, programme, flows, clock) if _changes(programme, flows) else flows

    programmes = _programmes(instance, goal, fleet, max_delay, plan, is_large(instance, replans=True))
    pieces = [first_flows(programme, plan, clock) for programme in programmes]
    return _improved(pieces, improve, threads, clock)


def _programmes(
    instance: Instance,
    goal: Goal,
    fleet: Ints | None,
    max_delay: int | None,
    plan: Plan | None,
    compact: bool,
) -> list[Programme]:
    if compact:  # the table `start` adds its own lanes
        from ..model.compact_lanes import needed_lanes

        types = range(len(instance.wagon_types))
        lanes = needed_lanes(instance, plan, Clock())
        return [build_programme(instance, types, goal, fleet, max_delay, lanes, compact=True)]
    return [
        build_programme(instance, group, goal, fleet, max_delay, first_lanes(instance, group, fleet, plan))
        for group in type_groups(instance, max_delay)
    ]


def _improved(
    pieces: list[tuple[Programme, Ints]],
    method: Callable[[Programme, Ints, Clock], Ints],
    threads: int,
    clock: Clock,
) -> Plan:
    def improve(at: int, clock: Clock) -> None:
        pieces[at] = pieces[at][0], method(*pieces[at], clock)

    run_jobs([partial(improve, at) for at in range(len(pieces))], threads, clock, lambda: None)
    return to_plan(pieces[0][0].instance, pieces)


def _repair(price: float, trains: TrainColumns, programme: Programme, flows: Ints, clock: Clock) -> Ints:
    """A large programme is rounded. It may run the start's trains, and is paid to keep them whole."""
    if programme.columns > _SMALL_COLUMNS:
        problem = _problem(price, programme, flows)
        if block := programme.column_blocks.get("trains"):
            at = positions(block.keys - (0, 1, 1), trains.keys)
            own = np.isin(problem.columns, block.indices)
            planned = np.bincount(at[at >= 0], trains.trains[at >= 0], len(block.keys))
            problem.upper[own] = np.maximum(planned, flows[block.span])
            problem.gain[own] = price
        if (found := _better(problem, flows, whole_flows(problem, None, clock))) is not flows:
            return found
    return _by_branching(price, programme, flows, clock)


def _by_branching(price: float, programme: Programme, flows: Ints, clock: Clock) -> Ints:
    problem = _problem(price, programme, flows)
    small = programme.columns <= _SMALL_COLUMNS
    close_enough = price * (0.01 if small else _SHARE_LEFT * _changes(programme, flows))
    found = problem.solve_integer(
        clock, close_enough, flows, lambda value, bound: None, _NODES if small else 1
    )
    return _better(problem, flows, found.flows)


def _by_rounding(price: float, programme: Programme, flows: Ints, clock: Clock) -> Ints:
    """The trains stay. Rounding may lose more than it gains, so a second solve keeps the loads too."""
    for keeps_loads in (False, True):
        problem = _problem(price, programme, flows)
        held = programme.is_loaded(problem.columns) & keeps_loads
        if trains := programme.column_blocks.get("trains"):
            held |= np.isin(problem.columns, trains.indices)
        problem.lower[held] = problem.upper[held] = flows[problem.columns[held]]
        flows = _better(problem, flows, whole_flows(problem, None, clock))
    return flows


def _problem(price: float, programme: Programme, flows: Ints) -> RestrictedProblem:
    changes = changes_by_column(programme)
    usable = np.ones(programme.columns, dtype=bool)
    if programme.columns > _SMALL_COLUMNS:
        usable[programme.trips] = ((flows > 0) | (changes < 0))[programme.trips]
    problem = RestrictedProblem(programme, np.flatnonzero(usable))
    problem.gain = (programme.gain - price * changes)[usable]
    return problem


def _better(problem: RestrictedProblem, flows: Ints, found: Floats | Ints | None) -> Ints:
    other = None if found is None else checked_flows(problem.programme, found.astype(float))
    return (
        other if other is not None and (problem.gain * (other - flows)[problem.columns]).sum() > 0 else flows
    )


def _changes(programme: Programme, flows: Ints) -> float:
    kept = programme.row_upper[programme.row_blocks["start"].span].sum()
    return float((changes_by_column(programme) * flows).sum() + kept)

"""Any plan that keeps the limits, or the limits that no plan can keep together."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..errors import NoPlanError, RailfleetError
from ..problem.instance import Ints
from ..problem.plan import Plan
from .build import rebuilt
from .feasibility import OutOfTimeError, standing_fleet_too_small
from .integer_flows import checked_flows, columns_of_plan, idle_flows
from .lp.clock import Clock
from .lp.highs import HighsResult, RestrictedProblem
from .programme import Programme

_SECONDS_PER_TRIAL = 10  # of a set of limits; one that cannot be cleared in time is named too
_MOST_NAMED = 8
_LEAST_SECONDS = 0.6  # even past the deadline, since a small case then still gets a plan


def first_flows(
    programme: Programme, start: Plan | None = None, clock: Clock | None = None
) -> tuple[Programme, Ints]:
    """Flows in which as little as possible moves, and their programme, which may have more empty lanes.

    With a valid `start` they are its flows, unless it hires more than any best plan would. Raises
    `NoPlanError` if HiGHS proves that there are none, and `OutOfTimeError` if it ends with neither.
    """
    if (flows := known_flows(programme, start)) is not None:
        return programme, flows
    clock = clock or Clock()
    patient = replace(clock, deadline=max(clock.deadline, clock.now() + _LEAST_SECONDS))
    answer = _any_flows(programme, np.zeros(0, dtype=np.int64), patient)
    if answer.flows is not None and (flows := checked_flows(programme, answer.flows)) is not None:
        return programme, _with_no_needless_wagons(programme, flows, patient)
    if not answer.finished and patient.left < _LEAST_SECONDS / 10:
        raise OutOfTimeError
    if answer.flows is not None or not answer.finished:
        raise RailfleetError(
            "HiGHS found no plan and no proof that there is none. Huge amounts can cause that."
        )
    if programme.partial:
        return first_flows(rebuilt(programme, None), None, clock)
    raise NoPlanError(
        _conflict(programme, patient) if programme.instance.tables else standing_fleet_too_small(programme)
    )


def known_flows(programme: Programme, start: Plan | None) -> Ints | None:
    """Those of `start`, or else those in which nothing moves. None if both break a rule."""
    if start and (flows := checked_flows(programme, columns_of_plan(programme, start))) is not None:
        return flows
    return idle_flows(programme)


def _with_no_needless_wagons(programme: Programme, flows: Ints, clock: Clock) -> Ints:
    """`_any_flows` knows no costs, so it may own and hire any number. These cost least for its trips."""
    if not programme.instance.tables:
        return flows
    moves = np.zeros(programme.columns, dtype=bool)
    moves[programme.trips] = True
    if trains := programme.column_blocks.get("trains"):
        moves[trains.span] = True
    problem = RestrictedProblem(programme, np.flatnonzero(~moves | (flows > 0)))
    held = moves[problem.columns]
    problem.lower[held] = problem.upper[held] = flows[problem.columns[held]]
    found = problem.solve_integer(clock, 0.0, flows, lambda value, bound: None, most_nodes=1).flows
    cheaper = None if found is None else checked_flows(programme, found)
    if cheaper is None or (clock.expired and np.array_equal(cheaper, flows)):
        raise OutOfTimeError
    return cheaper


def _any_flows(programme: Programme, lifted: Ints, clock: Clock) -> HighsResult:
    """The rows `lifted` do not hold."""
    problem = RestrictedProblem(programme, np.arange(programme.columns))
    problem.gain = np.zeros(programme.columns)
    problem.gain[programme.trips] = -1.0 if programme.instance.tables else 0.0
    problem.row_lower[lifted] = -np.inf
    problem.row_upper[lifted] = np.inf
    return problem.solve_integer(clock, np.inf, None, lambda value, bound: None)


def _conflict(programme: Programme, clock: Clock) -> str:
    instance = programme.instance
    limits = _named_limits(programme)

    def impossible(kept: list[str]) -> bool:
        if clock.expired:
            return False
        lifted = np.concatenate([[], *(limits[name] for name in limits.keys() - set(kept))]).astype(np.int64)
        answer = _any_flows(programme, lifted, clock.within(_SECONDS_PER_TRIAL))
        return answer.flows is None and answer.finished

    names = sorted(_irreducible([], list(limits), impossible))
    listed = "; ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        listed += f"; and {len(names) - _MOST_NAMED} more"
    givens = {
        "the given fleet": programme.fleet is not None,
        "the wagons under way": instance.under_way is not None,
        "each station ending as it starts": programme.cyclic,
    }
    given = " and ".join(name for name, holds in givens.items() if holds)
    locks = set(instance.tables["locks"].places) if "locks" in instance.tables else set()
    one = "one" if names[1:] else "it"
    remedy = (
        f"Change or unlock {one}"
        if locks & set(names)
        else f"Relax {one}, or allow it to be passed at a cost"
    )
    return (
        f"no plan exists. {f'With {given}, no' if given else 'No'} plan keeps "
        f"{'these limits together' if names[1:] else 'this limit'}: {listed}. {remedy}."
        + _possible_shares(programme, limits, names, clock)
    )


def _possible_shares(programme: Programme, limits: dict[str, Ints], names: list[str], clock: Clock) -> str:
    """For each `min_carried` among the limits in conflict, the most that can be carried."""
    block = programme.row_blocks.get("min_carried")
    sentences = []
    for name in names[:_MOST_NAMED] if block else ():
        assert block is not None
        for at in np.flatnonzero(np.isin(block.indices, limits[name])):
            problem = RestrictedProblem(programme, np.arange(programme.columns))
            entries = programme.entries
            others = np.concatenate(
                [block.indices[[at]], *(limits[other] for other in limits.keys() - set(names))]
            )
            problem.row_lower[np.intersect1d(others, block.indices)] = -np.inf
            problem.gain = np.isin(problem.columns, entries.column[entries.row == block.indices[at]]).astype(
                float
            )
            flows = problem.solve_integer(
                clock.within(_SECONDS_PER_TRIAL), 0.5, None, lambda value, bound: None
            ).flows
            if flows is not None:
                carried = round(float((flows * problem.gain).sum()))
                ordered = block.keys[at, 1]
                share = math.floor(1000 * carried / ordered) / 10
                sentences.append(f" For {name}, {share:g}% is possible: {carried:,} of {ordered:,} loads.")
    return "".join(sentences)


def _named_limits(programme: Programme) -> dict[str, Ints]:
    """The programme's rows, by the limit that a planner could change."""
    instance = programme.instance
    limits = dict[str, Ints]()
    for row, k in enumerate(programme.types, programme.fleet_rows.start):
        if np.isfinite([programme.row_lower[row], programme.row_upper[row]]).any():
            limits[f"the limits on the fleet of {instance.wagon_types[k]}"] = np.array([row])
    for block in programme.row_blocks.values():
        if block.source:
            table, rows = block.source
            for row in np.unique(rows).tolist():
                name = instance.tables[table].places[row]
                limits[name] = np.append(limits.get(name, rows[:0]), block.indices[rows == row])
    return limits


def _irreducible(
    kept: list[str], candidates: list[str], impossible: Callable[[list[str]], bool]
) -> list[str]:
    """Candidates that make `kept` impossible, none of which can be spared. This is Junker's QuickXplain."""
    if kept and impossible(kept):
        return []
    if len(candidates) <= 1:
        return candidates
    first = candidates[: len(candidates) // 2]
    second = candidates[len(candidates) // 2 :]
    needed = _irreducible(kept + first, second, impossible)
    return _irreducible(kept + needed, first, impossible) + needed

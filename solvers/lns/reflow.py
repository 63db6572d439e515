"""The widest neighbourhood: with the trains fixed, HiGHS finds one type's best flows over some days."""

from collections.abc import Iterator

import numpy as np

from ..model.integer_flows import checked_flows, totals_by_group
from ..model.lp.clock import Clock
from ..model.lp.highs import RestrictedProblem
from ..model.programme import Programme
from ..problem.instance import Ints
from .graph import GraphLayout
from .whole_wagons import whole_flows

_LONGEST_WINDOW = 45  # days

Window = tuple[int, int, int]  # a position among the programme's types, the first day and the last


def windows(programme: Programme, turn: int) -> Iterator[Window]:
    """Together they cover the plan. Their edges move from one turn to the next."""
    count = -(-programme.days // _LONGEST_WINDOW)
    edges = np.arange(1, count) * programme.days // count + (turn % 2) * _LONGEST_WINDOW // 3
    for first, last in zip([0, *edges.tolist()], [*edges.tolist(), programme.days], strict=True):
        yield from ((position, first + 1, last) for position in range(len(programme.types)))


def reflowed(layout: GraphLayout, flows: Ints, window: Window, clock: Clock) -> Ints | None:
    """Feasible flows, which may be no better."""
    programme = layout.programme
    graph = layout.graph
    position, first, last = window
    arcs = programme.trips.stop
    departure = graph.departure[:arcs]
    day = programme.day[:arcs]
    running = np.append(flows[layout.train_columns], 0)[departure] > 0
    cheap = (departure < 0) & ((graph.reduced_cost[:arcs] <= layout.wagon_unit) | (graph.cargo[:arcs] >= 0))
    free = (running & (graph.reduced_cost[:arcs] <= layout.wagon_unit)) | cheap | (flows[:arcs] > 0)
    free[: programme.trips.start] = True
    free &= (day >= first) & (day <= last)
    free[programme.waiting.start : programme.dropped.stop] = True
    free &= layout.type_of_arc == position
    last_entries, least_waiting = np.zeros((2, 0), dtype=np.int64)
    if not programme.repeats:
        free[programme.waiting], last_entries, least_waiting = _waiting_in_reach(programme, flows, free)
    soft, excess = programme.soft_rows
    touched = programme.activity(np.append(free, np.zeros(programme.columns - arcs)))[soft] != 0
    # Hires, and the matching of arrivals to orders, are free as well.
    others = np.ones(programme.columns, dtype=bool)
    others[:arcs] = others[layout.train_columns] = others[excess[~touched]] = False
    problem = RestrictedProblem(programme, np.append(np.flatnonzero(free), np.flatnonzero(others)))
    problem.lower[np.searchsorted(problem.columns, programme.waiting.start + last_entries)] = least_waiting
    following = programme.head[programme.waiting][last_entries]
    problem.hold_others(flows, following)
    if (found := whole_flows(problem, None, clock)) is None:
        return None
    changed = flows.copy()
    changed[problem.columns] = found[problem.columns]
    return checked_flows(programme, changed.astype(float))


def _waiting_in_reach(programme: Programme, flows: Ints, free: np.ndarray) -> tuple[np.ndarray, Ints, Ints]:
    """The demand entries from the first that a `free` trip draws on to its lane's last such, and those last.

    What one of the last leaves waiting waits to the end, so it must leave enough for the later trips.
    """
    lane = programme.demand_lane
    drawn = programme.side[programme.loaded][free[programme.loaded]]
    counts = np.bincount(drawn - programme.nodes, minlength=len(lane))
    so_far = totals_by_group(counts, lane)
    still_to_come = np.bincount(lane, counts)[lane] - so_far
    last = np.flatnonzero((counts > 0) & (still_to_come == 0))
    waiting = flows[programme.waiting]
    ends = np.searchsorted(lane, lane[last], "right")
    spare = [waiting[entry:end].min() for entry, end in zip(last.tolist(), ends.tolist(), strict=True)]
    return (so_far > 0) & (still_to_come + counts > 0), last, waiting[last] - np.array(spare, dtype=np.int64)

"""The widest neighbourhood: with the trains fixed, HiGHS finds one type's best flows over some days."""

from collections.abc import Iterator

import numpy as np

from ..model.integer_flows import checked_flows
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
    programme, graph, (position, first, last) = layout.programme, layout.graph, window
    arcs = programme.trips.stop
    departure, day = graph.departure[:arcs], programme.day[:arcs]
    running = np.append(flows[layout.train_columns], 0)[departure] > 0
    cheap = (departure < 0) & ((graph.reduced_cost[:arcs] <= layout.wagon_unit) | (graph.cargo[:arcs] >= 0))
    free = (running & (graph.reduced_cost[:arcs] <= layout.wagon_unit)) | cheap | (flows[:arcs] > 0)
    free[: programme.trips.start] = True
    free &= (day >= first) & (day <= last)
    # Waiting loads are free on all days, so that a window may leave loads to the next.
    free[programme.waiting.start : programme.dropped.stop] = True
    free &= layout.type_of_arc == position
    soft, excess = programme.soft_rows
    touched = programme.activity(np.append(free, np.zeros(programme.columns - arcs)))[soft] != 0
    # Hires, and the matching of arrivals to orders, are free as well.
    others = np.ones(programme.columns, dtype=bool)
    others[:arcs] = others[layout.train_columns] = others[excess[~touched]] = False
    problem = RestrictedProblem(programme, np.append(np.flatnonzero(free), np.flatnonzero(others)))
    problem.hold_others(flows)
    if (found := whole_flows(problem, None, clock)) is None:
        return None
    changed = flows.copy()
    changed[problem.columns] = found[problem.columns]
    return checked_flows(programme, changed.astype(float))

"""Orders for a range of days, in whole wagons a day."""

import numpy as np

from railfleet.solvers.problem.instance import Ints

_GOLDEN_RATIO = (5**0.5 - 1) / 2


def spread_evenly(routes: Ints, first: Ints, last: Ints, wagons: Ints) -> tuple[Ints, Ints, Ints]:
    """An entry for each order and day that gets wagons: the order's position, the day, and the wagons.

    Days differ by at most one wagon. Which days get the odd ones depends on the lane, or all small orders
    would fall on the same day and ask for a fleet that nobody needs.
    """
    length = last - first + 1
    order = np.arange(len(length)).repeat(length)
    step = np.arange(len(order)) - (length.cumsum() - length)[order]
    offset = (routes * _GOLDEN_RATIO % 1 * length).astype(np.int64)
    before, after = ((wagons[order] * days + offset[order]) // length[order] for days in (step, step + 1))
    some = after > before
    return order[some], (first[order] + step)[some], (after - before)[some]

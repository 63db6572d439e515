"""Orders for a range of days, in whole wagons a day."""

import hashlib

import numpy as np

from railfleet.solvers.problem.instance import Floats, Ints

from ..names import name_key
from .network import NetworkNames, route_parts

_GOLDEN_RATIO = (5**0.5 - 1) / 2
_FIRST_FORMAT_BY_NAMES = 3


def lane_phases(routes: Ints, network: NetworkNames, version: int) -> Floats:
    """For each route a fraction from 0 to 1, which decides the days that get its odd wagons.

    Stored plans depend on these values, so they must never change within a format.
    """
    if version < _FIRST_FORMAT_BY_NAMES:  # by the positions of the names in their tables
        return routes.astype(np.float64) * _GOLDEN_RATIO % 1
    assert network.stations
    assert network.wagon_types
    stations, types = ([*map(name_key, names.spellings)] for names in (network.stations, network.wagon_types))
    distinct, position = np.unique(routes, return_inverse=True)
    parts = zip(*route_parts(distinct), strict=True)
    names = ("\n".join((types[kind], stations[origin], stations[end])) for kind, origin, end in parts)
    digests = b"".join(hashlib.sha256(name.encode()).digest()[:4] for name in names)
    return np.frombuffer(digests, ">u4")[position] / 2**32


def spread_evenly(phases: Floats, first: Ints, last: Ints, wagons: Ints) -> tuple[Ints, Ints, Ints]:
    """An entry for each order and day that gets wagons: the order's position, the day, and the wagons.

    Days differ by at most one wagon. Without `phases` all small orders would fall on the same day, and ask
    for a fleet that nobody needs.
    """
    length = last - first + 1
    order = np.arange(len(length)).repeat(length)
    step = np.arange(len(order)) - (length.cumsum() - length)[order]
    offset = (phases * length).astype(np.int64)
    before, after = ((wagons[order] * days + offset[order]) // length[order] for days in (step, step + 1))
    some = after > before
    return order[some], (first[order] + step)[some], (after - before)[some]

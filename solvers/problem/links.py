"""The track of a railway, and the shortest ways over it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints, freeze

MM_PER_KM = 1e6  # lengths add up in whole millimetres, so that 0.1 + 0.2 km costs no extra day


@dataclass(frozen=True, eq=False)
class Links:
    """Two-way track between the stations `start` and `end`, an array entry each."""

    start: Ints
    end: Ints
    km: Floats
    km_per_day: float
    # By wagon type: revenue, loaded cost and empty cost per kilometre. NaN if it has only listed lanes.
    rates: Floats

    def __post_init__(self) -> None:
        freeze(self, np.int64, "start", "end")
        freeze(self, np.float64, "km", "rates")

    @cached_property
    def stations(self) -> Ints:
        return np.union1d(self.start, self.end)

    def shortest_mm(self) -> Floats:
        """Between each two of `stations`. Infinite where no track joins them."""
        start, end = np.searchsorted(self.stations, [self.start, self.end])
        length = np.full((len(self.stations),) * 2, np.inf)
        length[start, end] = length[end, start] = np.rint(self.km * MM_PER_KM)
        np.fill_diagonal(length, 0)
        for via in range(len(length)):  # Floyd and Warshall; SciPy takes longer to import than this to run
            np.minimum(length, length[:, via, None] + length[via], out=length)
        return length

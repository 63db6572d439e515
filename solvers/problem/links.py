"""The track of a railway, and the shortest ways over it."""

from collections.abc import Iterator, Sequence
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

    def km_between(self, origin: Ints, destination: Ints) -> Floats:
        """Along the shortest way. Infinite where there is none."""
        return self._mm[self._position(origin), self._position(destination)] / MM_PER_KM

    def ways(
        self, origin: Ints, destination: Ints, names: Sequence[str]
    ) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
        """Follows trips a link at a time. Yields the trips that go on, the ends of their next links, and the
        days from departure until they enter them.

        Of equally short ways, a trip takes the one whose next station comes first by name.
        """
        following = self._next_stations(names)
        run = np.rint(self.km_per_day * MM_PER_KM)
        start = self._position(origin)
        goal = self._position(destination)
        trip = np.flatnonzero(np.isfinite(self._mm[start, goal]) & (start != goal))
        here = start[trip]
        while len(trip):
            ahead = following[here, goal[trip]]
            yield (
                trip,
                self.stations[here],
                self.stations[ahead],
                (self._mm[start[trip], here] // run).astype(np.int64),
            )
            goes_on = ahead != goal[trip]
            trip = trip[goes_on]
            here = ahead[goes_on]

    @cached_property
    def _mm(self) -> Floats:
        """With a last row and column for the stations that are off the track."""
        return np.pad(self.shortest_mm(), (0, 1), constant_values=np.inf)

    def _position(self, stations: Ints) -> Ints:
        return np.where(np.isin(stations, self.stations), np.searchsorted(self.stations, stations), -1)

    def _next_stations(self, names: Sequence[str]) -> Ints:
        """By a trip's station and its destination, all as positions in `stations`."""
        here, ahead = (
            self._position(np.append(*ends)) for ends in ((self.start, self.end), (self.end, self.start))
        )
        length = np.tile(np.rint(self.km * MM_PER_KM), 2)
        following = np.zeros(self._mm.shape, dtype=np.int64)
        for link in sorted(
            range(len(here)), key=lambda at: names[int(self.stations[ahead[at]])], reverse=True
        ):
            following[here[link], self._mm[here[link]] == length[link] + self._mm[ahead[link]]] = ahead[link]
        return following

"""Large neighbourhood search: most of a plan's loads are capped at their values, and the rest may move."""

import numpy as np

from ..model.lp.highs import RestrictedProblem
from ..model.programme import Programme
from ..problem.instance import Ints

_FIRST_SHARE = 0.4
_LARGEST_SHARE = 0.75
_GROWTH = 1.015
_FIRST_FREE_COLUMNS = 1500
_MOST_FAILURES = 48
_COLUMNS_PER_FAILURE = 500


class Neighbourhoods:
    """Frees a span of days and a sample of lanes in turn. The freed share grows with each failure."""

    def __init__(self, programme: Programme) -> None:
        self.programme = programme
        self.failures = 0  # in a row
        self._random = np.random.default_rng(0)
        self._by_days = False

    @property
    def promising(self) -> bool:
        """Whether to try another. A small programme gives up sooner, since branching on it is cheap."""
        return self.failures < min(self.programme.columns // _COLUMNS_PER_FAILURE, _MOST_FAILURES)

    def around(self, flows: Ints, columns: Ints) -> RestrictedProblem:
        programme = self.programme
        columns = np.union1d(columns, np.flatnonzero(flows))
        loaded = programme.is_loaded(columns)
        first = min(_FIRST_SHARE, _FIRST_FREE_COLUMNS / max(int(loaded.sum()), 1))
        held = loaded & ~self._draw(columns, min(first * _GROWTH**self.failures, _LARGEST_SHARE))
        kept = ~held | (flows[columns] > 0)
        problem = RestrictedProblem(programme, columns[kept])
        held = held[kept]
        problem.upper[held] = flows[problem.columns[held]]
        return problem

    def _draw(self, columns: Ints, share: float) -> np.ndarray:
        programme = self.programme
        self._by_days = not self._by_days
        if self._by_days:
            middle = self._random.uniform(0, programme.days)
            return np.abs(programme.day[columns] - middle) <= max(share * programme.days / 2, 1)
        lanes = programme.subject[columns]
        return (self._random.random(lanes.max() + 1) < share)[lanes]

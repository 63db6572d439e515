"""The shapes that a series may take: a level, a rise over one or more runs, and another level.

A rise over one run is a step, and one over several is a drift.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from railfleet.solvers.problem.instance import Floats

_SHORTEST_DRIFT = 3
_MOST_KNOTS = 25
_DRAWS = 10_000
# A drift has two ends to fit to the noise and a step has one, so a drift must explain this much more.
_PRICE_OF_A_DRIFT = 1.0


@dataclass(frozen=True)
class Ramp:
    start: int  # the last run on the first level
    end: int  # the first run on the second

    @property
    def is_step(self) -> bool:
        return self.end == self.start + 1

    def contrast(self, length: int) -> Floats:
        """Weights for the runs, which add up to 0 and have the length 1."""
        shape = np.clip((np.arange(length) - self.start) / (self.end - self.start), 0, 1)
        return (shape - shape.mean()) / np.linalg.norm(shape - shape.mean())


def best_ramp(series: Floats, deviation: float) -> Ramp:
    """The closest by least squares. `deviation` is the noise of one value."""
    ramps, contrasts = _ramps(len(series))
    price = np.array([0 if ramp.is_step else _PRICE_OF_A_DRIFT for ramp in ramps])
    return ramps[int(np.argmax((contrasts @ series) ** 2 - price * deviation**2))]


def chance_of_best(z: float, length: int) -> float:
    """How often the best of all ramps is `z` standard deviations high in a series of noise alone."""
    return (np.count_nonzero(_best_in_noise(length) >= abs(z)) + 1) / (_DRAWS + 1)


@lru_cache(maxsize=64)
def _ramps(length: int) -> tuple[list[Ramp], Floats]:
    knots = np.unique(np.linspace(0, length - 1, _MOST_KNOTS).round().astype(int)).tolist()
    ramps = [Ramp(start, start + 1) for start in range(length - 1)]
    ramps += [Ramp(start, end) for start in knots for end in knots if end - start >= _SHORTEST_DRIFT]
    return ramps, np.array([ramp.contrast(length) for ramp in ramps])


@lru_cache(maxsize=256)
def _best_in_noise(length: int) -> Floats:
    noise = np.random.default_rng(length).normal(size=(_DRAWS, length))
    return np.abs(noise @ _ramps(length)[1].T).max(axis=1)

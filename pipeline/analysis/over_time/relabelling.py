"""Tests of old against new runs, by relabelling them at random.

If nothing has changed, which of two runs is called the new one is an accident. So the true labels are set
against many accidental ones. That assumes no distribution of the values, and instances can be pooled.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from railfleet.solvers.problem.instance import Floats

_DRAWS = 20_000
_MOST_RELABELLED = 200  # with more runs than this, a lead is as good as normally distributed


@dataclass(frozen=True)
class Lead:
    """How far the new runs are ahead, in standard deviations of luck."""

    observed: float
    by_luck: Floats  # the leads after relabelling
    labellings: float  # how many different ones there are

    @property
    def least_p(self) -> float:
        """What even the most one-sided outcome would give."""
        return min(2 / self.labellings, 1.0)

    @property
    def p(self) -> float:
        """Two-sided."""
        as_far = np.count_nonzero(np.abs(self.by_luck) >= abs(self.observed) - 1e-9)
        return max((as_far + 1) / (_DRAWS + 1), self.least_p)


def paired_lead(differences: Floats, stream: int) -> Lead:
    """Each difference may as well have had the other sign. Leads that are pooled need different `stream`s."""
    labellings = 2.0 ** min(len(differences), 64)
    differences = differences[differences != 0]
    if not len(differences):
        return Lead(0, np.zeros(_DRAWS), labellings)
    scaled = differences / np.linalg.norm(differences)
    many = len(scaled) > _MOST_RELABELLED
    return Lead(scaled.sum(), _normal(stream) if many else _signs(len(scaled), stream) @ scaled, labellings)


def unpaired_lead(new: Floats, old: Floats, stream: int) -> Lead:
    """Any of the runs may as well have been the new ones."""
    values = np.concatenate([new, old])
    labellings = float(min(math.comb(len(values), len(new)), 2**64))
    if not np.ptp(values):
        return Lead(0, np.zeros(_DRAWS), labellings)
    scaled = (values - values.mean()) / values.std(ddof=1) / math.sqrt(len(new) * len(old) / len(values))
    many = len(values) > _MOST_RELABELLED
    by_luck = _normal(stream) if many else _choices(len(new), len(old), stream) @ scaled
    return Lead(scaled[: len(new)].sum(), by_luck, labellings)


def pooled(leads: Sequence[Lead]) -> Lead:
    """Every instance has the same weight, so the noisiest cannot drown the others."""
    return Lead(
        observed=sum(one.observed for one in leads),
        by_luck=np.sum([one.by_luck for one in leads], axis=0),
        labellings=math.prod(one.labellings for one in leads),
    )


@lru_cache(maxsize=64)
def _signs(count: int, stream: int) -> np.ndarray:
    return np.random.default_rng([1, stream]).choice(np.array([-1, 1], dtype=np.int8), (_DRAWS, count))


@lru_cache(maxsize=64)
def _choices(new: int, old: int, stream: int) -> np.ndarray:
    labels = np.tile(np.repeat(np.array([1, 0], dtype=np.int8), [new, old]), (_DRAWS, 1))
    return np.random.default_rng([2, stream]).permuted(labels, axis=1)


def _normal(stream: int) -> Floats:
    return np.random.default_rng([3, stream]).normal(size=_DRAWS)

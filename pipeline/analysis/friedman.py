"""Which algorithm is better over several instances."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from .pairwise import InstanceResults
from .statistics import ALPHA


@dataclass(frozen=True)
class FriedmanRanks:
    ranks: dict[str, float]  # the mean rank by label, best (1) first
    instances: int
    p: float
    enough: bool  # False if even the same order on every instance would not be significant


def friedman_ranks(results: list[InstanceResults], measure: str) -> FriedmanRanks | None:
    """Ranks the algorithms that finished on every instance. None without two algorithms and two instances."""
    if len(results) < 2:
        return None
    labels = [label for label in results[0].searches if all(label in one.searches for one in results)]
    if len(labels) < 2:
        return None
    means = np.array([[one.searches[label].mean(measure) for label in labels] for one in results], float)
    ranks = stats.rankdata(-means, axis=1)
    unanimous = np.tile(np.arange(len(labels), dtype=float), (len(results), 1))
    ordered = sorted(zip(labels, ranks.mean(axis=0).tolist(), strict=True), key=lambda pair: pair[1])
    return FriedmanRanks(dict(ordered), len(results), _p_value(ranks), _p_value(unanimous) <= ALPHA)


def _p_value(ranks: NDArray[np.float64]) -> float:
    if not np.ptp(ranks, axis=1).any():
        return 1.0
    if ranks.shape[1] > 2:
        return float(stats.friedmanchisquare(*ranks.T).pvalue)
    # With two algorithms, Friedman's test reduces to the sign test.
    wins, losses = int(np.sum(ranks[:, 0] < ranks[:, 1])), int(np.sum(ranks[:, 0] > ranks[:, 1]))
    return float(stats.binomtest(wins, wins + losses).pvalue)

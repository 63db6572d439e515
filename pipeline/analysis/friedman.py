"""Which algorithm is better over several instances."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations, product
from operator import add

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from .pairwise import InstanceResults
from .statistics import ALPHA

# By the number of algorithms. Each takes about a second at most.
_MOST_INSTANCES_FOR_EXACT = {2: 500, 3: 30, 4: 10, 5: 4, 6: 2}
_PERMUTATIONS = 100_000


@dataclass(frozen=True)
class FriedmanRanks:
    ranks: dict[str, float]  # the mean rank by label, best (1) first
    instances: int
    p: float
    enough: bool  # False if even the same order on every instance would not be significant


def friedman_ranks(results: list[InstanceResults], measure: str) -> FriedmanRanks | None:
    """Ranks the algorithms that finished on every instance. None without two algorithms and two instances."""
    bases = np.array([one.facts.base for one in results])
    if (count := len(set(bases))) < 2:
        return None
    labels = [label for label in results[0].searches if all(label in one.searches for one in results)]
    if len(labels) < 2:
        return None
    means = np.array([[one.searches[label].mean(measure) for label in labels] for one in results], float)
    ranks = stats.rankdata(-means, axis=1)
    if count < len(
        results
    ):  # an instance's points in a sweep are not independent, so together they count once
        ranks = stats.rankdata([ranks[bases == base].mean(axis=0) for base in dict.fromkeys(bases)], axis=1)
    unanimous = np.tile(np.arange(len(labels), dtype=float), (count, 1))
    ordered = sorted(zip(labels, ranks.mean(axis=0).tolist(), strict=True), key=lambda pair: pair[1])
    return FriedmanRanks(dict(ordered), count, _p_value(ranks), _p_value(unanimous) <= ALPHA)


def _p_value(ranks: NDArray[np.float64]) -> float:
    """The chance of rank sums at least this uneven, if each instance's ranks were dealt out at random.

    The usual chi-squared approximation finds too many differences when instances are few.
    """
    doubled = np.rint(2 * ranks).astype(np.int64)  # ties give halves
    instances, algorithms = doubled.shape
    observed = np.square(doubled.sum(axis=0)).sum()
    if instances <= _MOST_INSTANCES_FOR_EXACT.get(algorithms, 0):
        return sum(p for sums, p in _rank_sums(doubled).items() if sum(n * n for n in sums) >= observed)
    random = np.random.default_rng(0)
    sums = sum(random.permuted(np.tile(row, (_PERMUTATIONS, 1)), axis=1) for row in doubled)
    return (1 + int((np.square(sums).sum(axis=1) >= observed).sum())) / (1 + _PERMUTATIONS)


def _rank_sums(ranks: NDArray[np.int64]) -> dict[tuple[int, ...], float]:
    """The distribution of the algorithms' rank sums, sorted, since the statistic ignores who has which."""
    chances = {(0,) * ranks.shape[1]: 1.0}
    for row in ranks.tolist():
        orders = set(permutations(row))
        before = chances
        chances = defaultdict(float)
        for (sums, chance), order in product(before.items(), orders):
            chances[tuple(sorted(map(add, sums, order)))] += chance / len(orders)
    return chances

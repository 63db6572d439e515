"""Performance profiles and critical differences: how algorithms compare over many instances."""

import math

import numpy as np
from scipy import stats

from .friedman import FriedmanRanks
from .pairwise import InstanceResults
from .statistics import ALPHA

# `exact` proves its bound no closer, and a ratio to a gap of 0 would have no value.
_LEAST_GAP = 1e-4


def gap_ratios(results: list[InstanceResults]) -> dict[str, list[float]]:
    """By label, its mean gap on each instance over the best one's. Infinite where it has no result."""
    labels = list(dict.fromkeys(label for one in results for label in one.searches))
    ratios: dict[str, list[float]] = {label: [] for label in labels}
    for result in results:
        means = {label: sample.mean("gap") for label, sample in result.searches.items()}
        if gaps := {label: max(gap, _LEAST_GAP) for label, gap in means.items() if gap is not None}:
            for label in labels:
                ratios[label].append(gaps.get(label, math.inf) / min(gaps.values()))
    return ratios


def critical_difference(ranks: FriedmanRanks) -> float:
    """Nemenyi's: mean ranks that lie further apart differ beyond noise."""
    count = len(ranks.ranks)
    quantile = stats.studentized_range.ppf(1 - ALPHA, count, np.inf) / math.sqrt(2)
    return float(quantile * math.sqrt(count * (count + 1) / (6 * ranks.instances)))


def tied_groups(ranks: FriedmanRanks) -> list[tuple[float, float]]:
    """The first and last mean rank of each largest group that cannot be told apart."""
    means = sorted(ranks.ranks.values())
    if ranks.p > ALPHA:  # Friedman's test finds no difference for Nemenyi's to place
        return [(means[0], means[-1])]
    reach = critical_difference(ranks)
    groups: list[tuple[float, float]] = []
    for place, first in enumerate(means):
        within = [mean for mean in means[place:] if mean - first < reach]
        if len(within) > 1 and not (groups and within[-1] <= groups[-1][1]):
            groups.append((first, within[-1]))
    return groups

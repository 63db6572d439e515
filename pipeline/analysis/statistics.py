"""Intervals and rank tests. In every test here a higher value is better."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from railfleet.tuning.estimates import estimate
from railfleet.tuning.outcome import Estimate

ALPHA = 0.05
TOO_FEW: Literal["too few runs to tell"] = "too few runs to tell"

Values = Sequence[float]
Verdict = Literal["better", "worse", "same", "too few runs to tell"]


@dataclass(frozen=True)
class Contrast:
    """The result of testing a first sample against a second."""

    verdict: Verdict
    p: float  # two-sided, after Holm's correction
    effect: float  # Vargha and Delaney's A: the chance that a run of the first beats one of the second
    shift: float  # Hodges and Lehmann's: the median of all differences
    low: float | None  # the shift's 95% interval, uncorrected
    high: float | None


def margin(values: Values) -> float | None:
    """Half the width of the mean's 95% t interval."""
    return half_width(estimate(values)) if values else None


def half_width(found: Estimate) -> float | None:
    return None if found.low is None or found.high is None else (found.high - found.low) / 2


def contrasts(family: Sequence[tuple[Values, Values]], paired: Sequence[bool] = ()) -> list[Contrast]:
    """Mann-Whitney tests of the pairs, with at most a 5% chance of any false finding among them.

    Samples that are `paired` have their values on the same scenarios, and get Wilcoxon's signed-rank test.
    """
    paired = paired or [False] * len(family)
    tests = [
        (_signed_rank if same else _mann_whitney)(*two) for two, same in zip(family, paired, strict=True)
    ]
    corrected = holm([p for _, p in tests])
    found = []
    for (first, second), (effect, _), p, same in zip(family, tests, corrected, paired, strict=True):
        shift = (_paired_shift if same else _shift)(first, second)
        verdict: Verdict
        if p <= ALPHA:
            verdict = "better" if (shift[0] > 0 if same and shift[0] else effect > 0.5) else "worse"
        else:
            least_p = 2 / (2 ** len(first) if same else math.comb(len(first) + len(second), len(first)))
            verdict = TOO_FEW if least_p * len(family) > ALPHA else "same"
        found.append(Contrast(verdict, p, effect, *shift))
    return found


def holm(p_values: Values) -> list[float]:
    corrected = [1.0] * len(p_values)
    highest = 0.0
    for done, index in enumerate(np.argsort(p_values, kind="stable")):
        highest = max(highest, (len(p_values) - done) * p_values[index])
        corrected[index] = min(highest, 1.0)
    return corrected


def _mann_whitney(first: Values, second: Values) -> tuple[float, float]:
    sizes = len(first), len(second)
    tied = len({*first, *second}) < sum(sizes)
    # The exact test ignores ties, which costs power. The normal approximation errs on small samples.
    exact = min(sizes) < 8 or (not tied and max(sizes) <= 30)
    if len({*first, *second}) == 1:
        return 0.5, 1.0
    test = stats.mannwhitneyu(first, second, method="exact" if exact else "asymptotic")
    return float(test.statistic) / math.prod(sizes), float(test.pvalue)


def _shift(first: Values, second: Values) -> tuple[float, float | None, float | None]:
    differences = np.sort(np.subtract.outer(first, second), axis=None)
    deviation = math.sqrt(differences.size * (len(first) + len(second) + 1) / 12)
    return _median_and_interval(differences, deviation)


def _signed_rank(first: Values, second: Values) -> tuple[float, float]:
    """The effect is the share of scenarios that the first wins, a tie counting half."""
    differences = np.subtract(first, second)
    if not differences.any():
        return 0.5, 1.0
    unequal = differences[differences != 0]
    p = stats.wilcoxon(unequal, method="exact" if len(unequal) <= 50 else "asymptotic").pvalue
    return float(1 + np.sign(differences).mean()) / 2, float(p)


def _paired_shift(first: Values, second: Values) -> tuple[float, float | None, float | None]:
    """From the means of every two differences. Over a thousand, an even choice of them stands in."""
    differences = np.sort(np.subtract(first, second))[:: 1 + len(first) // 1000]
    if not (n := len(differences)):
        return 0.0, None, None
    means = np.sort(np.add.outer(differences, differences)[np.triu_indices(n)] / 2)
    return _median_and_interval(means, math.sqrt(n * (n + 1) * (2 * n + 1) / 24))


def _median_and_interval(
    differences: np.ndarray, deviation: float
) -> tuple[float, float | None, float | None]:
    rank = math.floor(differences.size / 2 - stats.norm.ppf(1 - ALPHA / 2) * deviation)
    median = float(np.median(differences))
    if rank <= 0:
        return median, None, None
    return median, float(differences[rank - 1]), float(differences[-rank])

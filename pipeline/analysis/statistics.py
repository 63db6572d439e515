"""Intervals, and tests of two samples. In every test here a higher value is better."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import stats

from railfleet.tuning.estimates import estimate
from railfleet.tuning.means import sample_mean
from railfleet.tuning.outcome import Estimate

ALPHA = 0.05
_FEWEST_PAIRS = 5
_MOST_FLIPPED = 14
TOO_FEW: Literal["too few runs to tell"] = "too few runs to tell"

Values = Sequence[float]
Verdict = Literal["better", "worse", "same", "identical", "too few runs to tell"]


@dataclass(frozen=True)
class Contrast:
    """The result of testing a first sample against a second."""

    verdict: Verdict
    p: float  # two-sided, after Holm's correction
    effect: float  # Vargha and Delaney's A: the chance that a run of the first beats one of the second
    shift: float  # the difference of means, or after a rank test the median of all differences
    low: float | None  # the shift's 95% interval, uncorrected
    high: float | None


_IDENTICAL = Contrast("identical", p=1.0, effect=0.5, shift=0.0, low=0.0, high=0.0)


def margin(values: Values) -> float | None:
    """The longer side of the mean's 95% interval."""
    return half_width(estimate(values)) if values else None


def half_width(found: Estimate) -> float | None:
    """The longer side, so that the mean ± this covers the whole interval."""
    if found.low is None or found.high is None:
        return None
    return max(found.high - found.mean, found.mean - found.low)


def contrasts(
    family: Sequence[tuple[Values, Values]],
    paired: Sequence[bool] = (),
    by_seed: bool = False,
) -> list[Contrast]:
    """Tests the pairs, with at most a 5% chance of any false finding among them.

    Samples that are `paired` have their values on the same scenarios. Those are
    tested for a difference of means. The others get the Mann-Whitney test.

    Runs that are paired `by_seed` differ symmetrically if the algorithms are alike. A finding on few runs
    must also pass the exact test of their signs. Where they are too few for that, Student's test decides
    alone, unless some differences are equal.
    """
    paired = paired or [False] * len(family)
    # Results that repeat each other need no test, and leaving them out raises the power of the others.
    identical = [
        same and len(a) > 0 and list(a) == list(b) for (a, b), same in zip(family, paired, strict=True)
    ]
    differing = [at for at, repeats in enumerate(identical) if not repeats]
    tested = iter(_tests([family[at] for at in differing], [paired[at] for at in differing], by_seed))
    return [_IDENTICAL if repeats else next(tested) for repeats in identical]


def _tests(family: Sequence[tuple[Values, Values]], paired: Sequence[bool], by_seed: bool) -> list[Contrast]:
    least = [_least_p(*two, same) for two, same in zip(family, paired, strict=True)]
    floors = list(least)
    for at, two in enumerate(family if by_seed else ()):
        if least[at] * len(family) <= ALPHA:
            floors[at] = _sign_flip_p(*two) if len(two[0]) <= _MOST_FLIPPED else least[at]
        elif _untied(*two):
            floors[at] = least[at] = 0
    tests = [
        _mean_test(*two, floor) if same else _rank_test(*two)
        for two, same, floor in zip(family, paired, floors, strict=True)
    ]
    found = []
    for test, least_p, p in zip(tests, least, holm([test.p for test in tests]), strict=True):
        undecided: Verdict = TOO_FEW if least_p * len(family) > ALPHA else "same"
        found.append(replace(test, p=p, verdict=test.verdict if p <= ALPHA else undecided))
    return found


def _least_p(first: Values, second: Values, paired: bool) -> float:
    """The chance that luck alone gives samples of these sizes their most one-sided outcome."""
    return 2 / (2 ** len(first) if paired else math.comb(len(first) + len(second), len(first)))


def _sign_flip_p(first: Values, second: Values) -> float:
    """The share of all choices of the differences' signs that give a sum as far from 0."""
    sums = np.zeros(1)
    for difference in np.subtract(first, second):
        sums = np.append(sums + difference, sums - difference)
    return float(np.mean(abs(sums) >= abs(sums[0]) * (1 - 1e-12)))


def _untied(first: Values, second: Values) -> bool:
    return len({*np.abs(np.subtract(first, second))}) == len(first) >= _FEWEST_PAIRS


def _rank_test(first: Values, second: Values) -> Contrast:
    """The verdict is only the direction, and p is not yet corrected."""
    effect, p = _mann_whitney(first, second)
    return Contrast("better" if effect > 0.5 else "worse", p, effect, *_shift(first, second))


def _mean_test(first: Values, second: Values, least_p: float) -> Contrast:
    """As `_rank_test`, for paired samples. The effect is the share of pairs won, a tie counting half."""
    differences = np.subtract(first, second)
    lead = sample_mean(differences)
    effect = (1 + np.sign(differences).sum() / max(len(first), 1)) / 2
    p = min(max(2 * lead.p_value(), least_p), 1.0)
    return Contrast("better" if lead.value > 0 else "worse", p, float(effect), lead.value, *lead.interval())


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
    rank = math.floor(differences.size / 2 - stats.norm.ppf(1 - ALPHA / 2) * deviation)
    median = float(np.median(differences))
    if rank <= 0:
        return median, None, None
    return median, float(differences[rank - 1]), float(differences[-rank])

"""Means with their intervals, and the paired tests made from them."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from .means import sample_mean
from .outcome import Estimate


def estimate(values: Sequence[float] | np.ndarray) -> Estimate:
    """A mean as it is reported. Its interval allows for skewness, so one side may be longer."""
    low, high = sample_mean(values).interval()
    return Estimate(float(np.mean(values)), low, high, len(values))


def student_estimate(values: Sequence[float], confidence: float = 0.95) -> Estimate:
    """For a tuning method's own decisions, whose winner validation then judges."""
    mean = float(np.mean(values))
    runs = len(values)
    if runs < 2:
        return Estimate(mean, None, None, runs)
    half = float(stdtrit(runs - 1, (1 + confidence) / 2) * np.std(values, ddof=1) / np.sqrt(runs))
    return Estimate(mean, mean - half, mean + half, runs)


def difference(errors: Sequence[float], others: Sequence[float], confidence: float = 0.95) -> Estimate:
    """`errors` less `others`, on the blocks that both have, with Student's interval."""
    return student_estimate([one - other for one, other in zip(errors, others, strict=False)], confidence)


def surely_worse(errors: Sequence[float], others: Sequence[float], confidence: float = 0.95) -> bool:
    """A paired t-test."""
    low = difference(errors, others, confidence).low
    return low is not None and low > 0

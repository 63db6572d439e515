"""Tests and intervals for the mean of skewed values, such as profits over scenarios.

Student's t errs too often there, on the side away from the long tail. Hall's transformation (1992) takes the
skewness out of t. A finding must pass both, since a small sample's skewness is itself uncertain.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit


@dataclass(frozen=True)
class SampleMean:
    """A mean, with the variance and the third cumulant of its sampling distribution."""

    value: float
    variance: float
    cumulant: float
    degrees: float  # of freedom. With none, nothing can be concluded

    def __sub__(self, other: "SampleMean") -> "SampleMean":
        """The difference of two independent means."""
        opposite = SampleMean(-other.value, other.variance, -other.cumulant, other.degrees)
        half = mean_of_means([self, opposite])
        return SampleMean(2 * half.value, 4 * half.variance, 8 * half.cumulant, half.degrees)

    def p_value(self) -> float:
        """One-sided, for a true mean on the same side of 0 as `value`."""
        if not (self.degrees and self.value):
            return 1.0
        if not self.variance:
            return 0.0
        t = abs(self.value) / math.sqrt(self.variance)
        a = math.copysign(1, self.value) * self._skew
        return float(stdtr(self.degrees, -min(t, t + a * t**2 + a**2 * t**3 / 3 + a / 2)))

    def interval(self) -> tuple[float, float] | tuple[None, None]:
        """The true means that a two-sided test at 5% would not reject."""
        if not self.degrees:
            return None, None
        quantile = float(stdtrit(self.degrees, 0.975))

        def margin(a: float) -> float:
            root = float(np.cbrt(1 + 3 * a * (quantile - a / 2)))
            inverse = 3 * (quantile - a / 2) / (root**2 + root + 1)
            return max(quantile, inverse) * math.sqrt(self.variance)

        return self.value - margin(self._skew), self.value + margin(-self._skew)

    @property
    def _skew(self) -> float:
        """Hall's coefficient: a third of the mean's skewness."""
        return self.cumulant / self.variance**1.5 / 3 if self.variance else 0.0


def mean_of_means(means: Sequence[SampleMean]) -> SampleMean:
    """Of independent means with equal weights, with Welch's degrees of freedom."""
    count = len(means)
    variance = sum(one.variance for one in means)
    degrees = min(one.degrees for one in means)
    if variance and degrees:
        degrees = 1 / sum((one.variance / variance) ** 2 / one.degrees for one in means)
    return SampleMean(
        value=sum(one.value for one in means) / count,
        variance=variance / count**2,
        cumulant=sum(one.cumulant for one in means) / count**3,
        degrees=degrees,
    )


def sample_mean(values: Sequence[float] | np.ndarray) -> SampleMean:
    if (count := len(values)) < 2:
        return SampleMean(float(sum(values)), 0, 0, 0)
    mean = float(np.mean(values))
    deviations = np.subtract(values, mean)
    variance = float(deviations @ deviations) / (count - 1) / count
    return SampleMean(mean, variance, float((deviations**3).sum()) / count**3, count - 1)

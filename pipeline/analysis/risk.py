"""The bad case among scenarios: the mean of their worst tenth, also called conditional value at risk."""

import math
from collections.abc import Sequence

import numpy as np

from railfleet.tuning.estimates import estimate
from railfleet.tuning.outcome import Estimate

from .statistics import margin

_SHARE = 0.1
# For normal values, the standard error of the worst tenth's mean over that of the plain mean.
_NORMAL_RATIO = 1.93


def worst_tenth(values: Sequence[float]) -> Estimate:
    """With a 95% interval. Few values say little of their tail, so it is no narrower than for normal ones."""
    edge = sorted(values)[math.ceil(len(values) * _SHARE - 1e-9) - 1]
    terms = (edge - np.maximum(edge - np.asarray(values, dtype=float), 0) / _SHARE).tolist()
    found = estimate(terms)
    if len(values) < 2:
        return found
    half = max(margin(terms) or 0, _NORMAL_RATIO * (margin(values) or 0))
    return Estimate(found.mean, found.mean - half, found.mean + half, found.runs)

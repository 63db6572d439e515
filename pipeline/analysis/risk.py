"""The bad case among scenarios: the mean of their worst tenth, also called conditional value at risk."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railfleet.tuning.means import sample_mean
from railfleet.tuning.outcome import Estimate

_SHARE = 0.1
# Fewer scenarios often miss a rare, large loss altogether, and no interval can allow for what it never saw.
SCENARIOS_FOR_AN_INTERVAL = 100


def worst_tenth(values: Sequence[float]) -> Estimate:
    """With a 95% interval if there are enough values. Only those in the tail count as degrees of freedom."""
    tail = math.ceil(len(values) * _SHARE - 1e-9)
    edge = sorted(values)[tail - 1]
    mean = sample_mean(edge - np.maximum(edge - np.asarray(values, dtype=float), 0) / _SHARE)
    degrees = tail - 1 if len(values) >= SCENARIOS_FOR_AN_INTERVAL else 0
    low, high = replace(mean, degrees=degrees).interval()
    return Estimate(mean.value, low, high, len(values))

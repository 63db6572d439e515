"""An algorithm's gaps in a form that can be compared between runs and averaged over instances."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from statistics import fmean
from typing import TypeVar

import numpy as np

from ...store.record import BY_THE_CLOCK
from ..effort import steps
from ..samples import Sample

Key = TypeVar("Key", bound=Hashable)

# The share by which one machine's speed may differ from night to night, with no change of the code.
SPEED_TOLERANCE = 0.2


def scale_of(sample: Sample) -> float:
    """What a gap is a share of: the bound, or the scenarios' mean bound. Where that is 0, the scores."""
    bounds = sample.values("bound") if sample.facts.uncertainty else [sample.facts.bound]
    return float(np.abs(bounds).mean() or np.abs(sample.values("score")).mean() or 1)


def shortfalls(sample: Sample) -> list[float]:
    """How far each run is under its bound, in money."""
    if sample.facts.uncertainty:
        return sample.values("shortfall")
    return [sample.facts.bound - score for score in sample.values("score")]


def clock_allowance(sample: Sample) -> float:
    """The mean score that these runs would have lost on a machine that is a little slower.

    Under a time limit such a machine loses on every seed, which any paired test would call a regression.
    """
    losses = []
    for run in sample.runs:
        seconds, scores = steps(run, "seconds")
        by_then = scores[seconds <= (1 - SPEED_TOLERANCE) * run.seconds]
        timed = run.stopped_by in BY_THE_CLOCK and len(by_then)
        losses.append(max(run.score - by_then[-1], 0) if timed else 0)
    return fmean(losses)


def averaged(points: Iterable[Mapping[Key, float]]) -> dict[Key, float]:
    """The points of a sweep share their seeds, so each seed counts once, by its mean over the points."""
    values: dict[Key, list[float]] = defaultdict(list)
    for point in points:
        for key, value in point.items():
            values[key].append(value)
    return {key: fmean(some) for key, some in values.items()}

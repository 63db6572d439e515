"""What runs had found by a given effort, read from their convergence curves."""

from collections.abc import Iterable
from statistics import median_low
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railfleet.solvers.core.result import target_score

from ..store.record import StoredResult
from .samples import Sample

Effort = Literal["evaluations", "seconds"]
EFFORTS: tuple[Effort, ...] = ("evaluations", "seconds")


def spends(sample: Sample, effort: Effort) -> bool:
    """Whether every run reports this effort. A user's solver may count no evaluations."""
    return all(spent > 0 for spent in sample.values(effort))


def common_budget(samples: Iterable[Sample], effort: Effort) -> float:
    """The effort at which to compare: the smallest of the algorithms' median efforts."""
    return min(median_low(sample.values(effort)) for sample in samples)


def steps(run: StoredResult, effort: Effort) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The efforts at which the run's best score is known, and those scores."""
    curve = np.array([*run.curve, (run.evaluations, run.seconds, run.score)], dtype=float)
    return np.maximum.accumulate(curve[:, EFFORTS.index(effort)]), curve[:, 2]


def scores_by(sample: Sample, effort: Effort, budgets: ArrayLike) -> NDArray[np.float64]:
    """Each run's best score at each budget: NaN before its first plan, its final score after it stopped."""
    rows = []
    for run in sample.runs:
        spent, scores = steps(run, effort)
        rows.append(np.append(np.nan, scores)[np.searchsorted(spent, budgets, side="right")])
    return np.array(rows)


def efforts_to_target(sample: Sample, effort: Effort, target_gap: float) -> list[float]:
    """What each run that reached the target had spent by then, least first."""
    target = target_score(sample.facts.bound, target_gap)
    curves = (steps(run, effort) for run in sample.runs if run.score >= target)
    return sorted(float(spent[np.argmax(scores >= target)]) for spent, scores in curves)

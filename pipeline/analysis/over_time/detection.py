"""Finds the steps and drifts in one algorithm's gaps or speeds, with a given chance of any false one."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtri, stdtr
from scipy.stats import rankdata

from railfleet.solvers.problem.instance import Floats

from .ramps import Ramp, best_ramp, chance_of_best

_FEWEST_SEEDS = 5
_SHARE_OF_NEIGHBOURS = 0.3  # of the chance of a false alarm; the rest goes to longer stretches
# A machine's speed varies by about this much between nights, until the history shows how much it really does.
_USUAL_NOISE = 0.05
_WEIGHT_OF_USUAL_NOISE = 4  # in runs
_LEAST_SPEED_CHANGE = math.log(1.1)
_LEAST_IN_A_SINGLE_RUN = math.log(1.35)  # one slow night is common

Finder = Callable[[int, int], Ramp | None]


def gap_ramps(instances: Sequence[Floats], allowances: Floats, alpha: float) -> list[Ramp]:
    """Each instance has its gaps by run and replication. A change within a run's allowance is none.

    Each replication is followed through the runs on its own, and the replications vote. That holds whether
    the seeds stay or change from run to run, and however many runs repeat each other's results.
    """
    length = len(allowances)
    means = np.mean([gaps.mean(axis=1) for gaps in instances], axis=0)

    def is_real(ramp: Ramp, first: int, last: int, direction: float) -> bool:
        size = means[ramp.end : last + 1].mean() - means[first : ramp.start + 1].mean()
        return size * direction > 0 and abs(size) > allowances[[ramp.start, ramp.end]].max()

    steps = []
    for at in range(length - 1):
        level = alpha * _SHARE_OF_NEIGHBOURS / (length - 1)
        direction = _neighbours_differ([gaps[at : at + 2] for gaps in instances], level)
        if is_real(Ramp(at, at + 1), at, at + 1, direction):
            steps.append(Ramp(at, at + 1))

    def find(first: int, last: int) -> Ramp | None:
        count = last - first + 1
        scores = np.hstack([_normal_scores(gaps[first : last + 1]) for gaps in instances])
        scores -= scores.mean(axis=0)
        series = scores.sum(axis=1)
        noise = math.sqrt(((scores - scores.mean(axis=1, keepdims=True)) ** 2).sum() / (count - 1))
        local = best_ramp(series, noise)
        z = _vote(local.contrast(count) @ scores)
        ramp = Ramp(first + local.start, first + local.end)
        level = alpha * (1 - _SHARE_OF_NEIGHBOURS) * (count - 1) / (length - 1)
        return ramp if chance_of_best(z, count) <= level and is_real(ramp, first, last, z) else None

    ends = [0, *(end for step in steps for end in (step.start, step.end)), length - 1]
    for first, last in zip(ends[::2], ends[1::2], strict=True):
        steps += _split(find, first, last)
    return sorted(steps, key=lambda ramp: ramp.start)


def speed_ramps(logs: Floats, alpha: float) -> list[Ramp]:
    """From the logarithms of speeds. A busy machine slows a whole run, so a run is one piece of evidence."""
    length = len(logs)
    changes = np.diff(logs)
    # The median passes over the few changes that are steps. Between two or three runs, any change may be one.
    seen = 1.4826 * np.median(np.abs(changes)) / math.sqrt(2)
    weight = (length - 1) / 2 if length > 3 else 0
    degrees = _WEIGHT_OF_USUAL_NOISE + weight
    noise = math.sqrt((_WEIGHT_OF_USUAL_NOISE * _USUAL_NOISE**2 + weight * seen**2) / degrees)
    # A run that differs from both of its neighbours had a bad night.
    smooth = np.array([logs[0], *(np.median(logs[at - 1 : at + 2]) for at in range(1, length - 1)), logs[-1]])

    def find(first: int, last: int) -> Ramp | None:
        series = smooth[first : last + 1]
        local = best_ramp(series, noise)
        before = series[: local.start + 1]
        after = series[local.end :]
        alone = local.is_step and min(len(before), len(after)) == 1
        if abs(after.mean() - before.mean()) < (_LEAST_IN_A_SINGLE_RUN if alone else _LEAST_SPEED_CHANGE):
            return None
        z = _as_normal(float(local.contrast(len(series)) @ series) / noise, degrees)
        significant = chance_of_best(z, len(series)) <= alpha
        return Ramp(first + local.start, first + local.end) if significant else None

    return _split(find, 0, length - 1)


def _split(find: Finder, first: int, last: int) -> list[Ramp]:
    """The clearest ramp between two runs, and then those on each side of it."""
    if last <= first or not (ramp := find(first, last)):
        return []
    return [*_split(find, first, ramp.start), ramp, *_split(find, ramp.end, last)]


def _neighbours_differ(instances: Sequence[Floats], level: float) -> float:
    """The sign of the change between two runs, over all instances or on one, or 0."""
    differences = [np.diff(gaps, axis=0)[0] for gaps in instances]
    scaled = [one / (np.linalg.norm(one) or 1) for one in differences]
    tests = [(np.concatenate(scaled), level * 2 / 3), *((one, level / 3 / len(scaled)) for one in scaled)]
    for votes, own_level in tests:
        if abs(z := _vote(votes)) >= -ndtri(own_level / 2):
            return math.copysign(1, z)
    return 0


def _vote(votes: Floats) -> float:
    """Student's statistic of the replications that moved, as a normal deviate."""
    votes = votes[np.abs(votes) > 1e-12]
    if len(votes) < _FEWEST_SEEDS:
        return 0.0
    return _as_normal(votes.mean() / max(votes.std(ddof=1), 1e-12) * math.sqrt(len(votes)), len(votes) - 1)


def _as_normal(t: float, degrees: float) -> float:
    return math.copysign(-ndtri(max(stdtr(degrees, -abs(t)), 1e-300)), t)


def _normal_scores(gaps: Floats) -> Floats:
    """Gaps are skewed, and one poor run must not pass for a step."""
    return ndtri(rankdata(gaps).reshape(gaps.shape) / (gaps.size + 1))

"""`--size`: how many wagons of each type to own. Types share nothing, so one run tries a size of each."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from railfleet.solvers.policies.fleets import resized
from railfleet.solvers.policies.morning import wagons_coming
from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.tuning.estimates import estimate

from ...analysis.means import sample_mean
from ...analysis.risk import worst_tenth
from ...analysis.statistics import holm
from ...cluster.job import ScenarioResult
from .findings import SizePoint, Sizing, share_estimate

_FIRST_FACTORS = (0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.35)
_ALPHA = 0.1  # the chance that the fleet changes although no size of any type is better
_WIDENING = 1.5
_MOST_WIDENINGS = 6


class _Trial(NamedTuple):
    """One wagon type at one size."""

    point: SizePoint
    standing: Ints  # by station
    scores: list[float]  # by scenario


def size_fleet(
    instance: Instance, first: Ints, play: Callable[[list[Ints]], list[list[ScenarioResult]]]
) -> Sizing:
    """`play` runs each fleet on the same scenarios. Every size is spread over the stations as `first` is.

    A size counts all wagons owned. Those under way cannot be given up, so only the standing ones change.
    """
    types, moving = range(len(instance.wagon_types)), wagons_coming(instance).sum(axis=(0, 2))
    places = np.where(first.any(axis=1, keepdims=True), first, instance.fleet_bounds)
    tried: list[dict[int, _Trial]] = [{} for _ in types]  # by size

    def sizes_of(fleet: Ints) -> list[int]:
        return (fleet.sum(axis=1) + moving).tolist()

    def fleet_of(sizes: np.ndarray) -> Ints:
        return resized(instance, places, np.maximum(sizes - moving, 0) / np.maximum(places.sum(axis=1), 1))

    def try_sizes(all_sizes: Sequence[np.ndarray]) -> None:
        fleets = {fleet.tobytes(): fleet for fleet in map(fleet_of, all_sizes)}.values()
        new = [fleet for fleet in fleets if any(n not in tried[k] for k, n in enumerate(sizes_of(fleet)))]
        for fleet, played in zip(new, play(new), strict=True):
            for k, size in enumerate(sizes_of(fleet)):
                scores = [instance.score(one.profits[k], one.usage[k].delay) for one in played]
                tried[k].setdefault(size, _Trial(_point(k, played, scores), fleet[k], scores))

    def best(k: int) -> int:
        return max(tried[k], key=lambda size: (tried[k][size].point.score.mean, -size))

    def further(k: int) -> float:
        """The next size beyond the best, if that is at an end of those tried."""
        size = best(k)
        if size == max(tried[k]):
            return size * _WIDENING + 1
        return size // _WIDENING if size == min(tried[k]) else size

    def halfway(k: int, side: int) -> int:
        sizes = sorted(tried[k])
        return (best(k) + sizes[min(max(sizes.index(best(k)) + side, 0), len(sizes) - 1)]) // 2

    start = sizes_of(first)
    # A type with few wagons or none gets sizes of its own, or all factors would give the same fleet.
    try_sizes([start + (factor - 1) * np.maximum(start, 10) for factor in _FIRST_FACTORS])
    for _ in range(_MOST_WIDENINGS):
        try_sizes([np.array([further(k) for k in types])])
    try_sizes([np.array([halfway(k, side) for k in types]) for side in (-1, 1)])
    beyond = sizes_of(fleet_of(np.array([further(k) for k in types])))
    beaten = _beaten_types(tried, start)
    return Sizing(
        {name: [tried[k][n].point for n in sorted(tried[k])] for k, name in enumerate(instance.wagon_types)},
        np.array([tried[k][best(k) if k in beaten else start[k]].standing for k in types]),
        [instance.wagon_types[k] for k in types if beyond[k] > max(tried[k])],
    )


def _beaten_types(tried: list[dict[int, _Trial]], start: list[int]) -> set[int]:
    """The types whose starting size loses to another in a one-sided paired test.

    Near its top a curve is flat and the best size is mostly luck, so Holm's correction covers all sizes.
    """
    gains = {
        (k, size): sample_mean(np.subtract(trial.scores, trials[start[k]].scores))
        for k, trials in enumerate(tried)
        for size, trial in trials.items()
        if size != start[k]
    }
    corrected = holm([gain.p_value() if gain.value > 0 else 1.0 for gain in gains.values()])
    return {k for (k, _), p in zip(gains, corrected, strict=True) if p <= _ALPHA}


def _point(k: int, played: Sequence[ScenarioResult], scores: list[float]) -> SizePoint:
    profits = [one.profits[k] for one in played]
    shares = [one.usage[k].on_time / one.usage[k].loads if one.usage[k].loads else 1.0 for one in played]
    return SizePoint(
        played[0].fleet[k],
        estimate(scores),
        estimate(profits),
        worst_tenth(profits),
        share_estimate(shares),
    )

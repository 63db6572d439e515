"""`--size`: how many wagons of each type to own. One run tries a size of each, and scores the types apart."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from railfleet.solvers.policies.fleets import owned_besides_standing, resized
from railfleet.solvers.problem.instance import Floats, Instance, Ints
from railfleet.tuning.estimates import estimate
from railfleet.tuning.means import sample_mean

from ...analysis.risk import worst_tenth
from ...analysis.statistics import holm
from ...cluster.job import ScenarioResult
from .findings import SizePoint, Sizing, share_estimate
from .promises import best_that_meet, surplus_loads

_FIRST_FACTORS = (0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.35)
_ALPHA = 0.1  # the chance that the fleet changes although no size of any type is better
_WIDENING = 1.5
_MOST_WIDENINGS = 6
_HALVINGS_FOR_A_PROMISE = 3  # the best size then lies at an edge, not on a flat top


class _Trial(NamedTuple):
    """One wagon type at one size."""

    point: SizePoint
    standing: Ints  # by station
    scores: list[float]  # by scenario
    surplus: Floats  # by row with a `min_carried`


def size_fleet(
    instance: Instance, first: Ints, play: Callable[[list[Ints]], list[list[ScenarioResult]]]
) -> Sizing:
    """`play` runs each fleet on the same scenarios. Every size is spread over the stations as `first` is.

    A size counts the owned wagons in service. Only the standing ones change: those under way must stay.
    """
    types = range(len(instance.wagon_types))
    moving = owned_besides_standing(instance)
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
                scores = [instance.score(one.profits[k], one.delays[k]) for one in played]
                tried[k].setdefault(
                    size,
                    _Trial(_point(k, played, scores), fleet[k], scores, surplus_loads(instance, played, k)),
                )

    def further() -> np.ndarray:
        """For each type whose best size is at an end of those tried, the next one beyond it."""
        best = _best_sizes(tried)
        most = np.array([max(trials) for trials in tried])
        if not _meet_promises(tried, best):
            lacking = [(trials[max(trials)].surplus < 0).any() for trials in tried]
            best = np.where(lacking, most, best).tolist()
        is_least = np.equal(best, [min(trials) for trials in tried])
        return np.where(
            best == most, most * _WIDENING + 1, np.where(is_least, np.floor_divide(best, _WIDENING), best)
        )

    def halfway(side: int) -> np.ndarray:
        pairs = zip(_best_sizes(tried), map(sorted, tried), strict=True)
        return np.array(
            [(n + sizes[min(max(sizes.index(n) + side, 0), len(sizes) - 1)]) // 2 for n, sizes in pairs]
        )

    start = sizes_of(first)
    # A type with few wagons or none gets sizes of its own, or all factors would give the same fleet.
    try_sizes([start + (factor - 1) * np.maximum(start, 10) for factor in _FIRST_FACTORS])
    for _ in range(_MOST_WIDENINGS):
        try_sizes([further()])
    for _ in range(
        1 if _best_sizes(tried) == _best_sizes(tried, promising=False) else _HALVINGS_FOR_A_PROMISE
    ):
        try_sizes([halfway(-1), halfway(1)])
    beyond = sizes_of(fleet_of(further()))
    best = _best_sizes(tried)
    beaten = _beaten_types(tried, start)
    chosen = [best[k] if k in beaten else start[k] for k in types]
    if not _meet_promises(tried, chosen) and _meet_promises(tried, best):
        chosen = best
    return Sizing(
        {name: [tried[k][n].point for n in sorted(tried[k])] for k, name in enumerate(instance.wagon_types)},
        np.array([tried[k][chosen[k]].standing for k in types]),
        [instance.wagon_types[k] for k in types if beyond[k] > max(tried[k]) == best[k]],
        meets_promises=_meet_promises(tried, chosen),
        for_promises=not _meet_promises(tried, start) and chosen != start,
    )


def _best_sizes(tried: list[dict[int, _Trial]], promising: bool = True) -> list[int]:
    """By mean score, among the sizes that meet every `min_carried` on average if any do."""
    best = [max(trials, key=lambda size: (trials[size].point.score.mean, -size)) for trials in tried]
    if not promising or _meet_promises(tried, best):
        return best
    scores = [np.array([one.point.score.mean for one in trials.values()]) for trials in tried]
    found = best_that_meet(scores, [np.array([one.surplus for one in trials.values()]) for trials in tried])
    return best if found is None else [list(trials)[at] for trials, at in zip(tried, found, strict=True)]


def _meet_promises(tried: list[dict[int, _Trial]], sizes: list[int]) -> bool:
    surpluses = [trials[size].surplus for trials, size in zip(tried, sizes, strict=True)]
    return bool((np.sum(surpluses, axis=0).round(6) >= 0).all())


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
        share_estimate(
            [one.usage[k].carried / one.usage[k].loads if one.usage[k].loads else 1.0 for one in played]
        ),
        estimate([one.most_hired[k] for one in played]),
    )

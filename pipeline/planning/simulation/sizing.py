"""`--size`: how many wagons of each type to own. Types share nothing, so one run tries a size of each."""

from collections.abc import Callable, Sequence

import numpy as np

from railfleet.solvers.policies.fleets import resized
from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.tuning.estimates import difference, estimate

from ...analysis.risk import worst_tenth
from ...cluster.job import ScenarioResult
from .findings import SizePoint, Sizing, share_estimate

_FIRST_FACTORS = (0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.35)
_CONFIDENCE = 0.8  # two-sided, so a size that is no better wins one time in ten
_WIDENING = 1.5
_MOST_WIDENINGS = 6


def size_fleet(
    instance: Instance, first: Ints, play: Callable[[list[Ints]], list[list[ScenarioResult]]]
) -> Sizing:
    """`play` runs each fleet on the same scenarios. Every size is spread over the stations as `first` is."""
    types = range(len(instance.wagon_types))
    # A type with few wagons or none gets sizes of its own, or all factors would give the same fleet.
    steps = np.maximum(first.sum(axis=1), 10)
    places = np.where(first.any(axis=1, keepdims=True), first, instance.fleet_bounds)
    # By type and standing wagons: the point, the wagons by station, and the scores.
    tried: list[dict[int, tuple[SizePoint, Ints, list[float]]]] = [{} for _ in types]

    def fleet_of(sizes: np.ndarray) -> Ints:
        return resized(instance, places, np.maximum(sizes, 0) / np.maximum(places.sum(axis=1), 1))

    def try_sizes(all_sizes: Sequence[np.ndarray]) -> None:
        fleets = {fleet.tobytes(): fleet for fleet in map(fleet_of, all_sizes)}.values()
        new = [fleet for fleet in fleets if any(fleet[k].sum() not in tried[k] for k in types)]
        for fleet, played in zip(new, play(new), strict=True):
            for k in types:
                scores = [instance.score(one.profits[k], one.usage[k].delay) for one in played]
                tried[k].setdefault(int(fleet[k].sum()), (_point(k, played, scores), fleet[k], scores))

    def best(k: int) -> int:
        return max(tried[k], key=lambda size: (tried[k][size][0].score.mean, -size))

    def recommended(k: int) -> Ints:
        """Near its top a curve is flat, and the best size is mostly luck. The first stays unless beaten."""
        first_size = tried[k][int(first[k].sum())]
        gain = difference(tried[k][best(k)][2], first_size[2], _CONFIDENCE)
        beaten = (gain.mean if gain.low is None else gain.low) > 0
        return tried[k][best(k)][1] if beaten else first_size[1]

    def further(k: int) -> float:
        """The next size beyond the best, if that is at an end of those tried."""
        size = best(k)
        if size == max(tried[k]):
            return size * _WIDENING + 1
        return size // _WIDENING if size == min(tried[k]) else size

    def halfway(k: int, side: int) -> int:
        sizes = sorted(tried[k])
        return (best(k) + sizes[min(max(sizes.index(best(k)) + side, 0), len(sizes) - 1)]) // 2

    try_sizes([first.sum(axis=1) + (factor - 1) * steps for factor in _FIRST_FACTORS])
    for _ in range(_MOST_WIDENINGS):
        try_sizes([np.array([further(k) for k in types])])
    try_sizes([np.array([halfway(k, side) for k in types]) for side in (-1, 1)])
    beyond = fleet_of(np.array([further(k) for k in types])).sum(axis=1)
    return Sizing(
        {
            name: [tried[k][size][0] for size in sorted(tried[k])]
            for k, name in enumerate(instance.wagon_types)
        },
        np.array([recommended(k) for k in types]),
        [instance.wagon_types[k] for k in types if beyond[k] > max(tried[k])],
    )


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

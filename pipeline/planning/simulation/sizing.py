"""`--size`: how many wagons of each type to own. Types share nothing, so one run tries a size of each."""

from collections.abc import Sequence

import numpy as np

from railfleet.solvers.policies.fleets import resized
from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.scenario import Scenario
from railfleet.tuning.estimates import difference, estimate

from ...analysis.risk import worst_tenth
from .findings import Played, SizePoint, Sizing, share_estimate
from .workers import Errand, Workers

_FIRST_FACTORS = (0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.35)
_CONFIDENCE = 0.8  # two-sided, so a size that is no better wins one time in ten
_WIDENING = 1.5
_MOST_WIDENINGS = 6


def size_fleet(instance: Instance, first: Ints, scenarios: Sequence[Scenario], workers: Workers) -> Sizing:
    """Every size stands where `first` does, and meets the same scenarios."""
    types = range(len(instance.wagon_types))
    # A type with few wagons or none gets sizes of its own, or all factors would give the same fleet.
    steps = np.maximum(first.sum(axis=1), 10)
    places = np.where(first.any(axis=1, keepdims=True), first, instance.fleet_bounds)
    tried: list[dict[int, tuple[SizePoint, Ints, list[float]]]] = [
        {} for _ in types
    ]  # by the wagons that stand

    def fleet_of(sizes: np.ndarray) -> Ints:
        return resized(instance, places, np.maximum(sizes, 0) / np.maximum(places.sum(axis=1), 1))

    def try_sizes(all_sizes: Sequence[np.ndarray]) -> None:
        fleets = {fleet.tobytes(): fleet for fleet in map(fleet_of, all_sizes)}.values()
        new = [fleet for fleet in fleets if any(fleet[k].sum() not in tried[k] for k in types)]
        errands = [Errand(scenario, fleet) for fleet in new for scenario in scenarios]
        played = workers.map("fleet sizes", errands)
        for n, fleet in enumerate(new):
            for k in types:
                own = played[n * len(scenarios) : (n + 1) * len(scenarios)]
                scores = [instance.score(float(one.profits[k]), int(one.delays[k])) for one in own]
                tried[k].setdefault(int(fleet[k].sum()), (_point(k, own, scores), fleet[k], scores))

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


def _point(k: int, played: Sequence[Played], scores: list[float]) -> SizePoint:
    profits = [float(one.profits[k]) for one in played]
    shares = [float(one.punctual[k] / one.loads[k]) if one.loads[k] else 1.0 for one in played]
    return SizePoint(
        int(played[0].wagons[k]),
        estimate(scores),
        estimate(profits),
        worst_tenth(profits),
        share_estimate(shares),
    )

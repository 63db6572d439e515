"""The genetic operators. A fleet is a matrix of wagon types by stations."""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined
from ..jit.rng import draw_below, draw_fraction

# The worst parent's weight, as a share of the best one's.
_LEAST_WEIGHT = 1e-6


class FleetRanges(NamedTuple):
    """By wagon type and station."""

    least: np.ndarray  # of a first fleet
    most: np.ndarray
    step: np.ndarray  # the largest mutation


@inlined
def draw_fleet(ranges: FleetRanges, fleet: np.ndarray, rng: np.ndarray) -> None:
    for wagon_type in range(fleet.shape[0]):
        for station in range(fleet.shape[1]):
            least = ranges.least[wagon_type, station]
            fleet[wagon_type, station] = least + draw_below(rng, ranges.most[wagon_type, station] - least + 1)


@inlined
def build_roulette(scores: np.ndarray, members: np.ndarray, wheel: np.ndarray) -> None:
    """Fills `wheel` with running sums of the parents' weights, which are their scores above the worst."""
    worst = best = scores[members[0]]
    for place in range(len(wheel)):
        worst = min(worst, scores[members[place]])
        best = max(best, scores[members[place]])
    least = (best - worst) * _LEAST_WEIGHT if best > worst else 1.0
    weights = 0.0
    for place in range(len(wheel)):
        weights += scores[members[place]] - worst + least
        wheel[place] = weights


@inlined
def spin_roulette(wheel: np.ndarray, rng: np.ndarray) -> int:
    mark = draw_fraction(rng) * wheel[len(wheel) - 1]
    place = 0
    for earlier in range(len(wheel) - 1):
        place += wheel[earlier] <= mark
    return place


@inlined
def cross(
    mother: np.ndarray, father: np.ndarray, draws: np.ndarray, first: np.ndarray, second: np.ndarray
) -> None:
    """Uniform crossover into the children `first` and `second`. Draws of 0 copy the parents."""
    for wagon_type in range(mother.shape[0]):
        for station in range(mother.shape[1]):
            hers = mother[wagon_type, station]
            his = father[wagon_type, station]
            straight = draws[wagon_type, station] <= 0.5
            first[wagon_type, station] = hers if straight else his
            second[wagon_type, station] = his if straight else hers


@inlined
def mutate(bounds: np.ndarray, fleet: np.ndarray, chance: float, steps: np.ndarray, rng: np.ndarray) -> None:
    for wagon_type in range(fleet.shape[0]):
        for station in range(fleet.shape[1]):
            if draw_fraction(rng) < chance:
                step = int(steps[wagon_type, station])
                wagons = np.int64(bounds[wagon_type, station]) + 1
                while wagons > bounds[wagon_type, station]:
                    wagons = fleet[wagon_type, station] + draw_below(rng, 2 * step + 1) - step
                fleet[wagon_type, station] = max(wagons, 0)


@inlined
def choose_survivors(scores: np.ndarray, members: np.ndarray, elites: int, rng: np.ndarray) -> None:
    """Moves the elites, then members drawn at random, into the first half of `members`."""
    for place in range(len(members) // 2):
        chosen = place
        if place < elites:
            for rival in range(place + 1, len(members)):
                if scores[members[rival]] > scores[members[chosen]]:
                    chosen = rival
        else:
            chosen += draw_below(rng, len(members) - place)
        members[place], members[chosen] = members[chosen], members[place]

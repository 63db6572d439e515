"""The genetic operators. A fleet is a matrix of wagon types by stations."""

import numpy as np

from ..jit.compiled import inlined
from ..jit.rng import draw_below, draw_fraction

# The worst parent's weight, as a share of the best one's.
_LEAST_WEIGHT = 1e-6


@inlined
def draw_fleet(bounds: np.ndarray, fleet: np.ndarray, state: np.ndarray) -> None:
    for kind in range(fleet.shape[0]):
        for station in range(fleet.shape[1]):
            fleet[kind, station] = draw_below(state, bounds[kind, station] + 1)


@inlined
def build_wheel(scores: np.ndarray, members: np.ndarray, wheel: np.ndarray) -> None:
    """Running sums of the weights of the first `len(wheel)` members."""
    worst = best = scores[members[0]]
    for place in range(len(wheel)):
        worst, best = min(worst, scores[members[place]]), max(best, scores[members[place]])
    least, weights = (best - worst) * _LEAST_WEIGHT if best > worst else 1.0, 0.0
    for place in range(len(wheel)):
        weights += scores[members[place]] - worst + least
        wheel[place] = weights


@inlined
def spin(wheel: np.ndarray, state: np.ndarray) -> int:
    mark, place = draw_fraction(state) * wheel[len(wheel) - 1], 0
    for earlier in range(len(wheel) - 1):
        place += wheel[earlier] <= mark
    return place


@inlined
def cross(
    mother: np.ndarray, father: np.ndarray, draws: np.ndarray, first: np.ndarray, second: np.ndarray
) -> None:
    """Uniform crossover into the children `first` and `second`. Draws of 0 copy the parents."""
    for kind in range(mother.shape[0]):
        for station in range(mother.shape[1]):
            hers, his = mother[kind, station], father[kind, station]
            straight = draws[kind, station] <= 0.5
            first[kind, station] = hers if straight else his
            second[kind, station] = his if straight else hers


@inlined
def mutate(bounds: np.ndarray, fleet: np.ndarray, chance: float, step: int, state: np.ndarray) -> None:
    for kind in range(fleet.shape[0]):
        for station in range(fleet.shape[1]):
            if draw_fraction(state) < chance:
                wagons = np.int64(bounds[kind, station]) + 1
                while wagons > bounds[kind, station]:
                    wagons = fleet[kind, station] + draw_below(state, 2 * step + 1) - step
                fleet[kind, station] = max(wagons, 0)


@inlined
def choose_survivors(scores: np.ndarray, members: np.ndarray, elites: int, state: np.ndarray) -> None:
    """Moves the elites, then members drawn at random, into the first half of `members`."""
    for place in range(len(members) // 2):
        chosen = place
        if place < elites:
            for rival in range(place + 1, len(members)):
                if scores[members[rival]] > scores[members[chosen]]:
                    chosen = rival
        else:
            chosen += draw_below(state, len(members) - place)
        members[place], members[chosen] = members[chosen], members[place]

"""The best load for each departure by itself, at given prices of the orders."""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined, kernel


class DepartureOffers(NamedTuple):
    """An offer is an order that a departure could take. Losses are beyond a wagon's share of a full train."""

    # By departure.
    first: np.ndarray  # and one more
    fewest: np.ndarray
    most: np.ndarray
    single_loss: np.ndarray  # for a wagon outside the trains
    spare_loss: np.ndarray  # for a place that no load takes
    short_loss: np.ndarray  # on top of that, for each wagon that a train needs to be long enough
    best: np.ndarray  # written
    # By offer. The kernel keeps each departure's in order of gain.
    order: np.ndarray
    worth: np.ndarray
    # By order.
    wagons: np.ndarray
    price: np.ndarray
    taken: np.ndarray  # written


@kernel
def load_departures(offers: DepartureOffers) -> None:
    for order in range(len(offers.taken)):
        offers.taken[order] = 0
    for departure in range(len(offers.best)):
        first = offers.first[departure]
        last = offers.first[departure + 1]
        _sort(offers, first, last)
        gaining = 0
        for at in range(first, last):
            gaining += offers.wagons[offers.order[at]] * (_gain(offers, at) > 0)
        # Full trains lose nothing, so the best load lies between the two counts of them around `gaining`.
        most = offers.most[departure]
        low = gaining // most * most
        long_enough = (gaining // most + 1) * offers.fewest[departure]
        best = 0.0
        best_loads = 0
        total = 0.0
        before = 0
        for at in range(first, last):
            gain = _gain(offers, at)
            after = before + offers.wagons[offers.order[at]]
            for loads in (low, long_enough, low + most, after):
                if before < loads <= after and low <= loads <= low + most:
                    value = (
                        total + gain * (loads - before) - _loss(offers, departure, loads, low, long_enough)
                    )
                    if value > best:
                        best = value
                        best_loads = loads
            total += gain * (after - before)
            before = after
        offers.best[departure] = best
        for at in range(first, last):
            loads = min(best_loads, offers.wagons[offers.order[at]])
            offers.taken[offers.order[at]] += loads
            best_loads -= loads


@inlined
def _gain(offers: DepartureOffers, at: int) -> float:
    return offers.worth[at] - offers.price[offers.order[at]]


@inlined
def _loss(offers: DepartureOffers, departure: int, loads: int, low: int, long_enough: int) -> float:
    """The loads beyond `low` go singly, or in one more train."""
    if loads == low:
        return 0.0
    in_a_train = (low + offers.most[departure] - loads) * offers.spare_loss[departure]
    if loads < long_enough:
        in_a_train += (long_enough - loads) * offers.short_loss[departure]
    return min(in_a_train, (loads - low) * offers.single_loss[departure])


@inlined
def _sort(offers: DepartureOffers, first: int, last: int) -> None:
    """By insertion, since prices change little from one call to the next."""
    for at in range(first + 1, last):
        order = offers.order[at]
        worth = offers.worth[at]
        gain = _gain(offers, at)
        place = at
        while place > first and _gain(offers, place - 1) < gain:
            offers.order[place] = offers.order[place - 1]
            offers.worth[place] = offers.worth[place - 1]
            place -= 1
        offers.order[place] = order
        offers.worth[place] = worth

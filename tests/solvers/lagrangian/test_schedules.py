from itertools import product

import numpy as np
import pytest

from railfleet.solvers.lagrangian.schedules import Corridor, LoadedDepartures, best_gains, best_schedules

DAYS = 4


def one_pair(seed):
    """Its columns are each day's loads, then its empties, its trains and its single wagons."""
    random, columns = np.random.default_rng(seed), np.arange(4 * DAYS).reshape(4, DAYS)
    due, length = random.integers(0, 5, DAYS).cumsum(), random.integers(2, 5)
    departures = LoadedDepartures(
        first=np.array([0, DAYS]),
        length=np.array([length]),
        pair=np.zeros(DAYS, dtype=np.int64),
        block=np.array([0, 0, 1, 1]),
        due=due,
        limit=np.minimum(due, random.integers(1, 2 * length + 1) if seed % 3 == 0 else 99),
        fewest=np.full(DAYS, random.integers(1, length + 1)),
        loaded=columns[0][:, None].copy(),
        empty=np.where(random.random(DAYS) < 0.7, columns[1], -1)[:, None].copy(),
        trains=columns[2],
        singles=columns[3] if seed % 2 else np.full(DAYS, -1),
    )
    return departures, (random.random((4, DAYS)) * [[5], [-2], [-9], [-6]]).ravel()


def brute_force(departures, gains):
    length, gains = departures.length[0], np.append(gains, -1e9)

    def best_of_day(day, loads):
        return max(
            loads * gains[day]
            + trains * gains[departures.trains[day]]
            + max(loads - trains * length, 0) * gains[departures.singles[day]]
            + max(min(trains, 1) * departures.fewest[day] - loads, 0) * gains[departures.empty[day, 0]]
            for trains in range(loads + 1)
        )

    by_day = [[best_of_day(day, loads) for loads in range(departures.limit[day] + 1)] for day in range(DAYS)]
    return max(
        sum(one[count] for one, count in zip(by_day, loads, strict=True))
        for loads in product(*(range(len(one)) for one in by_day))
        if (np.cumsum(loads) <= departures.due).all()
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_best_schedule_is_that_of_brute_force(seed):
    departures, gains = one_pair(seed)
    best = brute_force(departures, gains)
    assert best_gains(departures, gains) == pytest.approx([best])

    everywhere = Corridor(np.zeros(DAYS, dtype=np.int64), departures.due, np.zeros(DAYS), 0.0)
    found = best_schedules(departures, gains, everywhere, np.array([0]))
    amounts = np.bincount(found.columns, found.amounts, 4 * DAYS + 4)
    assert amounts[: 4 * DAYS] @ gains == pytest.approx(best)
    so_far = amounts[:DAYS].cumsum()
    assert (so_far <= departures.due).all()
    assert amounts[4 * DAYS :].tolist() == [0, so_far[1], so_far[1], so_far[3]]


def test_a_strong_pull_keeps_a_schedule_to_the_middle():
    departures, gains = one_pair(1)
    middle = departures.due // 2
    corridor = Corridor(np.maximum(middle - 1, 0), departures.due, middle.astype(float), 1e6)
    found = best_schedules(departures, gains, corridor, np.array([0]))
    assert np.bincount(found.columns, found.amounts)[:DAYS].cumsum().tolist() == middle.tolist()

from dataclasses import replace

import numpy as np
import pytest

from railfleet.solvers.problem.instance import Demand, Lanes
from railfleet.solvers.problem.links import Links
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from tests.solvers.trains import OPTIMA, on_a_line, small, with_tables
from tests.support import random_instance

# S0 to S2 takes two days and two links. Loads leave a day after their wagons are taken.
LINE = on_a_line(
    replace(
        random_instance(0, 3, 2, 6),
        lanes=Lanes([0, 1], [0, 0], [2, 2], [2, 2], [100, 100], [0, 0], [0, 0]),
        demand=Demand([0], [1], [20]),
        loading_days=[1, 0],
    )
)
FLEET = [[7, 0, 0], [2, 0, 0]]
MOVES = [(1, 0, 2, 0, 7, 0), (2, 0, 2, 1, 0, 2)]  # nine wagons leave on day 2


@pytest.mark.parametrize("name", OPTIMA)
def test_known_plans_replay_to_their_scores(name):
    assert replay(*small(name)).score == pytest.approx(OPTIMA[name])


@pytest.mark.parametrize(
    ("row", "trains", "costs"),
    [
        ({"max_wagons": 4, "cost": 10}, 3, (30, 0)),
        ({"max_wagons": 4, "cost": 10, "single_cost": 9}, 2, (20, 9)),
        ({"max_wagons": 4, "cost": 10, "single_cost": 10}, 2, (20, 10)),
        ({"max_wagons": 4, "cost": 10, "single_cost": 2.5}, 0, (0, 22.5)),
        ({"max_wagons": 4, "min_wagons": 4, "cost": 1, "single_cost_per_km": 0.3}, 2, (2, 60)),
        ({"max_wagons": 9, "cost": 1, "cost_per_km": 0.1}, 1, (21, 0)),
    ],
)
def test_without_a_table_the_cheapest_and_then_the_fewest_trains_run(row, trains, costs):
    ledger = replay(with_tables(LINE, trains=[row]), Plan(FLEET, MOVES)).ledger
    assert ledger.tables["trains"].tolist() == [[2, 0, 2, trains]]
    assert (ledger.costs["train_cost"], ledger.costs["single_cost"]) == costs


def test_the_most_specific_row_holds():
    ends = [{"origin": 0, "destination": 2}, {"origin": 0}, {"destination": 2}, {}]
    rows = [pair | {"max_wagons": 9, "cost": cost} for cost, pair in enumerate(ends)]
    for first in range(4):
        assert (
            replay(with_tables(LINE, trains=rows[first:]), Plan(FLEET, MOVES)).ledger.costs["train_cost"]
            == first
        )
    free = with_tables(LINE, trains=[{"origin": 0}, {"max_wagons": 1, "cost": 5}])
    assert replay(free, Plan(FLEET, MOVES)).score == replay(LINE, Plan(FLEET, MOVES)).score


@pytest.mark.parametrize(
    ("trains", "cause"),
    [
        ([(2, 0, 2, 1)], "day 2, S0 to S2: 9 wagons leave in 1 train, and a train takes at most 5"),
        ([(2, 0, 2, 3)], "day 2, S0 to S2: 9 wagons leave in 3 trains, and a train needs at least 4"),
        ([], "9 wagons leave in 0 trains"),
        ([(2, 0, 2, 2), (3, 0, 2, 1)], "day 3, S0 to S2: 0 wagons leave in 1 train"),
        (
            [(2, 0, 2, 2), (3, 1, 2, 1)],
            "day 3, S1 to S2: the plan has 1 train, but the table trains has no rule",
        ),
        ([(2, 0, 2, 2), (7, 0, 2, 1)], "the horizon has only 6 days"),
        ([(2, 0, 3, 2)], "names a destination that the instance does not have"),
        ([(2, 0, 2, 1.5)], "a value in the trains is not a whole number"),
        ([(2, 0, 2)], "each row of trains needs day, origin, destination, trains"),
    ],
)
def test_a_wrong_train_is_named_with_its_day(trains, cause):
    instance = with_tables(LINE, trains=[{"origin": 0, "min_wagons": 4, "max_wagons": 5}])
    assert cause in " ".join(replay(instance, Plan(FLEET, MOVES, {"trains": trains})).problems)


@pytest.mark.parametrize(
    ("row", "day", "used"),
    [
        ({"limit": "loading", "station": 0}, 1, 7),
        ({"limit": "unloading", "station": 2}, 4, 7),
        ({"limit": "standing", "station": 0}, 1, 2),
        ({"limit": "standing", "station": 2, "first_day": 6, "wagon_type": 1}, 6, 2),
        ({"limit": "lane", "station": 0, "to": 2}, 2, 9),
        ({"limit": "lane", "station": 0, "to": 2, "wagon_type": 1}, 2, 2),
        ({"limit": "link", "station": 1, "to": 0}, 2, 9),
        ({"limit": "link_one_way", "station": 1, "to": 2}, 3, 9),
    ],
)
def test_each_limit_counts_on_its_own_day(row, day, used):
    def verdict(**cells):
        return replay(with_tables(LINE, capacity=[row | cells]), Plan(FLEET, MOVES))

    (problem,) = verdict(wagons=used - 1).problems
    assert problem.startswith(f"day {day}, ")
    assert f"{used} wagons, over the {used - 1} that capacity row 1 allows" in problem
    assert verdict(wagons=used).profit - verdict(wagons=0, excess_cost=5).profit == 5 * used


def test_single_wagons_and_the_other_direction_do_not_count():
    limits = [
        {"limit": "link", "station": 1, "to": 2, "trains": 1},
        {"limit": "link_one_way", "station": 2, "to": 1, "wagons": 0},
    ]
    instance = with_tables(LINE, trains=[{"max_wagons": 4, "single_cost": 9}], capacity=limits)
    assert replay(instance, Plan(FLEET, MOVES, {"trains": [(2, 0, 2, 1)]})).valid
    assert "day 3, link between S1 and S2: 3 trains" in replay(instance, Plan(FLEET, MOVES)).problems[0]


def test_of_equal_ways_a_trip_takes_the_first_by_name():
    square = Links([0, 0, 1, 2], [1, 2, 3, 3], [0.1, 0.2, 0.2, 0.1], 1, np.zeros((1, 3)))
    for names, middle in (("ABCD", 1), ("ACBD", 2)):
        assert [int(end[0]) for _, _, end, _ in square.ways(np.array([0]), np.array([3]), names)] == [
            middle,
            3,
        ]

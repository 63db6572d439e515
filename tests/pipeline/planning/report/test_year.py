"""What a planner checks before signing: the fleet by month, and the cycles behind it."""

from dataclasses import replace

import pandas as pd
import pytest

from railfleet import Instance, Plan, Solution, replay
from railfleet.pipeline.planning.report.summary import summary_of
from railfleet.pipeline.planning.report.text import plan_data, plan_text


@pytest.fixture(scope="module")
def shuttle():
    """January to March, on 450 km of track at 300 km a day."""
    return Instance.from_frames(
        {
            "name": "shuttle",
            "days": 90,
            "start_date": "2026-01-01",
            "currency": "EUR",
            "delay_cost": 1,
            "km_per_day": 300,
        },
        wagon_types=pd.DataFrame(
            {
                "wagon_type": ["open"],
                "ownership_cost_per_day": 1,
                "holding_cost_per_day": 0,
                "revenue_per_km": 2,
                "loaded_cost_per_km": 0.5,
                "empty_cost_per_km": 0.2,
                "loading_days": 1,
            }
        ),
        links=pd.DataFrame({"from": ["Mine"], "to": "Port", "km": 450}),
        demand=pd.DataFrame(
            {
                "origin": "Mine",
                "destination": "Port",
                "wagon_type": "open",
                "due": [10, 40],
                "wagons": [3, 14],
            }
        ),
        hire=pd.DataFrame({"station": ["Mine"], "wagon_type": "open", "cost_per_day": 2}),
    )


def solution_of(instance):
    """Three owned wagons go out and back in January. In February they go again, with eleven hired ones."""
    moves = [[7, 0, 1, 0, 3, 0], [11, 1, 0, 0, 0, 3], [37, 0, 1, 0, 14, 0], [41, 1, 0, 0, 0, 14]]
    plan = Plan([[3, 0]], moves, {"hires": [[37, 0, 0, 11, 0], [44, 0, 0, 0, 11]]})
    outcome = replay(instance, plan)
    assert outcome.valid
    return Solution(instance, "own", plan, outcome.profit, outcome.delay, outcome.score, 0, "done")


def test_each_month_has_its_mean_wagons_in_use_and_on_hire(shuttle):
    solution = solution_of(shuttle)
    data = plan_data(solution, summary_of(solution))
    months = {one["month"]: (one["in_use"]["open"], one["on_hire"]["open"]) for one in data["months"]}
    assert months == {"2026-01": (3 * 7 / 31, 0), "2026-02": (14 * 7 / 28, 11 * 7 / 28), "2026-03": (0, 0)}
    assert data["deciding_month"] == {"open": "2026-02"}


def test_without_dates_a_month_is_thirty_days(shuttle):
    solution = solution_of(replace(shuttle, start_date=None))
    assert "days 31 to 60 for open" in " ".join(plan_text(solution, summary_of(solution)).split())


def test_a_cycle_is_what_the_plan_takes_and_stands_beside_the_unrounded_running_time(shuttle):
    solution = solution_of(shuttle)
    (cycle,) = plan_data(solution, summary_of(solution))["cycles"]
    assert (cycle["loads"], cycle["running_days"], cycle["travel_days"]) == (17, 3.0, 4)
    assert cycle["cycle_days"] == 44 - 37

from dataclasses import dataclass, replace

import numpy as np
import pytest

from railfleet.solvers.problem.instance import Demand, Lanes, Uncertainty
from railfleet.solvers.problem.scenario import (
    Scenario,
    draw_demand,
    fingerprint_with_uncertainty,
    scenario_of,
)
from tests.support import random_instance

FORECAST = random_instance(3)


def draws(forecast, uncertainty, count):
    """A row for each draw, and a column for each of the forecast's orders."""
    slots = forecast.demand.lane * 100 + forecast.demand.due
    table = np.zeros((count, len(slots)))
    for seed in range(count):
        drawn = draw_demand(forecast, uncertainty, seed)
        table[seed, np.searchsorted(slots, drawn.lane * 100 + drawn.due)] = drawn.wagons
    return table


def test_draws_keep_the_mean_of_every_order_also_of_single_wagons():
    table = draws(FORECAST, Uncertainty(), 4000)
    assert 1 in FORECAST.demand.wagons
    error = table.std(axis=0) / np.sqrt(len(table))
    assert (np.abs(table.mean(axis=0) - FORECAST.demand.wagons) < 4 * error).all()


def test_a_lanes_days_share_one_factor_and_each_has_another():
    large = replace(FORECAST, demand=Demand([0, 0, 1], [3, 4, 3], [10_000] * 3))
    covariance = np.cov(draws(large, Uncertainty(2, 0.3, 0.5), 8000).T / 10_000)
    assert covariance[0] == pytest.approx([1.09 * 1.25 - 1, 0.09, 0], abs=0.02)


def test_without_variation_a_draw_is_the_forecast():
    assert (draws(FORECAST, Uncertainty(2, 0, 0), 3) == FORECAST.demand.wagons).all()


def test_own_scenarios_follow_their_lanes_when_those_are_sorted():
    lanes, last = FORECAST.lanes, len(FORECAST.lanes) - 1
    backwards = Lanes(*(column[::-1] for column in vars(lanes).values() if column is not None))
    instance = replace(FORECAST, lanes=backwards, scenarios=(("May", Demand([0, 0], [5, 5], [1, 2])),))
    scenario = scenario_of(instance, 1, seed=9)
    assert (scenario.name, scenario.demand.lane.tolist(), scenario.demand.wagons.tolist()) == (
        "May",
        [last],
        [3],
    )


def test_uncertainty_leaves_the_fingerprint_alone_and_has_one_of_its_own():
    variants = [
        FORECAST,
        replace(FORECAST, uncertainty=Uncertainty()),
        replace(FORECAST, uncertainty=Uncertainty(notice_days=3)),
        replace(FORECAST, uncertainty=Uncertainty(), scenarios=(("a", Demand([0], [5], [1])),)),
    ]
    assert {one.fingerprint for one in variants} == {fingerprint_with_uncertainty(FORECAST)}
    assert len(set(map(fingerprint_with_uncertainty, variants))) == 4


def test_a_new_field_of_uncertainty_changes_a_digest_only_off_its_default():
    @dataclass(frozen=True)
    class Stormy(Uncertainty):
        storms: float = 0.0

    def digest(uncertainty):
        return Scenario("1", Demand([0], [2], [3]), uncertainty).digest

    assert digest(Stormy()) == digest(Uncertainty()) == "dbbb2b474021d37a10959b5c8d9923bb"
    assert digest(Stormy(storms=0.1)) != digest(Stormy())

"""`simulate` with hire, service terms and slow trips, and on a repeating period."""

from dataclasses import replace

import numpy as np
import pytest

from railfleet import load_instance
from railfleet.pipeline.analysis.plans.by_type import profit_by_type
from railfleet.pipeline.planning.simulation.simulate import simulate
from railfleet.solvers.errors import InputError
from railfleet.solvers.policies.best_plans import forecast_plan
from railfleet.solvers.problem.instance import Uncertainty
from railfleet.solvers.problem.replay import replay
from tests.solvers.trains import on_service_terms, with_tables
from tests.support import DATA, railfleet_json, random_instance

HIRING = """
import numpy as np

def hiring(morning, settings):
    wanted = np.full(morning.standing.shape, 2 if morning.day == 1 else 0)
    return morning.possible(morning.waiting, 0 * morning.waiting, wanted, morning.on_hire)
"""


def test_the_types_profits_add_up_and_each_pays_its_own_hire():
    instance = on_service_terms(random_instance(1), 1)
    plan = forecast_plan(instance).plan
    verdict = replay(instance, plan)
    assert profit_by_type(verdict.ledger).sum() == pytest.approx(verdict.profit)
    dearer = instance.tables["hire"].with_column("fee", 9.0 + instance.tables["hire"]["wagon_type"] * -4)
    other = replay(replace(instance, tables=instance.tables | {"hire": dearer}), plan)
    change = profit_by_type(other.ledger) - profit_by_type(verdict.ledger)
    assert change[0] < 0 == change[1]


def test_a_users_policy_hires_and_every_scenario_replays_from_its_folder(tmp_path):
    (tmp_path / "own.py").write_text(HIRING)
    options = "--scenarios", 2, "--threads", 1, "--set", "late_share=0.3", "--out", tmp_path / "out"
    policy = f"{tmp_path / 'own.py'}:hiring"
    found = railfleet_json("simulate", DATA / "service" / "small-0", "--policy", policy, *options)
    assert found["uncertainty"]["late_share"] == 0.3
    assert max(found["most_on_hire"].values()) >= 2
    assert 0 <= found["min_carried"][0]["met"] <= 1
    assert sum(found["owned"].values()) > sum(found["fleet"].values())
    folder = tmp_path / "out" / "scenarios" / "1"
    assert railfleet_json("check", folder / "instance", folder)["score"] == pytest.approx(
        found["scenarios"][0]["score"]
    )
    slow = [
        len(load_instance(place).tables["slow_trips"])
        for place in (DATA / "service" / "small-0", folder / "instance")
    ]
    assert slow[1] > slow[0]


def test_cheap_hire_makes_size_recommend_fewer_wagons():
    owning = replace(random_instance(2, 3, 1, 10, most_wagons=30), ownership_cost_per_day=[8])
    offers = [{"station": station, "wagon_type": 0, "cost_per_day": 6} for station in range(3)]
    fleet = forecast_plan(owning).plan.fleet
    alone, hiring = (
        simulate(instance, fleet=fleet, scenarios=4, size=True, threads=1)
        for instance in (owning, with_tables(owning, hire=offers))
    )
    assert hiring.fleet.sum() < alone.fleet.sum() / 2


@pytest.mark.parametrize("seed", range(4))
def test_a_period_that_goes_as_forecast_earns_its_best_plans_figures_in_every_period(seed):
    instance = random_instance(seed, horizon="repeating", uncertainty=Uncertainty(2, 0, 0))
    if seed % 2:  # with no fee, or keeping wagons over the period's end would save one
        instance = on_service_terms(instance, seed)
        offers = instance.tables["hire"].with_column("fee", np.zeros(2))
        instance = replace(instance, tables=instance.tables | {"hire": offers})
    best, found = forecast_plan(instance), simulate(instance, "keep", scenarios=1, periods=3, threads=1)
    assert found.played[0].profit == pytest.approx(best.profit)
    # The loads under way at the start serve the oldest orders, which can leave a few more waiting after it.
    assert best.delay <= found.played[0].delay <= 1.04 * best.delay
    assert found.played[0].fleet == tuple(replay(instance, best.plan).ledger.wagons)
    assert found.gaps[0] >= 0


def test_replan_sizes_a_repeating_period_under_slow_trips():
    instance = random_instance(0, 3, 1, 5, 20, horizon="repeating", uncertainty=Uncertainty(late_share=0.5))
    found = simulate(instance, scenarios=2, periods=2, size=True, threads=1)
    carried = [point.carried.mean for point in found.sizing.curves["T0"]]
    assert carried[0] < carried[-1] <= 1
    assert np.min(found.gaps) > 0


@pytest.mark.parametrize(
    ("horizon", "options", "cause"),
    [
        ("once", {"periods": 3}, "--periods is for an instance with horizon: repeating"),
        ("repeating", {"periods": 1}, "--periods must be a whole number from 2"),
        ("repeating", {"policy": "ga"}, "plays a repeating period with keep, replan"),
    ],
)
def test_what_cannot_be_repeated_is_refused(horizon, options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(random_instance(0, horizon=horizon), **options)

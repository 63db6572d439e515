"""Stopping runs early, and budgets of effort, on made-up solvers whose curves are known."""

import math
from statistics import fmean

import numpy as np
import optuna
import pytest

from railfleet.tuning import registry, tuner
from railfleet.tuning.space import read_parameter
from railfleet.tuning.storage import Storage, StoredStudy
from railfleet.tuning.task import SHARES, Measurement, Task

EVALUATIONS = 1600
SEEDS = 3
SPACE = {
    "x": read_parameter({"low": 0, "high": 1}, float),
    "y": read_parameter({"low": 0, "high": 1}, float),
    "style": read_parameter(["a", "b", "c", "d"]),
}


def noise(settings, block):
    return np.random.default_rng([block.repeat, round(1e6 * settings["x"])]).normal(0, 0.005)


def steady(settings, share):
    return (settings["x"] - 0.7) ** 2 + settings["y"] / 4 + 0.1 + 0.01 / share


def slow_choice(settings, share):
    """The style d is far behind until the second half, and then overtakes."""
    return steady(settings, share) + (settings["style"] == "d") * (-0.1 if share == 1 else 1)


def slow_range(settings, share):
    return steady(settings, share) + settings["y"] * (-0.6 if share == 1 else 0.5) + 0.4


def slow_corner(settings, share):
    return steady(settings, share) + (settings["x"] > 0.85) * (-0.3 if share == 1 else 1) + 0.3


def tune(method, execute_one, stored=None, **options):
    def execute(wanted):
        return (execute_one(one.settings, block) for one, block in wanted)

    values = {"space": SPACE, "defaults": {"x": 0.1, "y": 0.5, "style": "a"}, "valid": lambda settings: True}
    values |= {
        "instances": ["one"],
        "repeats": 10,
        "seed": 1,
        "run_evaluations": EVALUATIONS,
        "stop_early": True,
    }
    return tuner.tune(registry.method_named(method), Task(execute=execute, **values | options), stored)


def along(curve):
    def run(settings, block):
        luck = noise(settings, block)
        early = tuple(curve(settings, share) + luck for share in SHARES) if block.share == 1 else ()
        error = curve(settings, block.share) + luck
        return Measurement(error, math.ceil(block.share * EVALUATIONS), block.share, block.share < 1, early)

    return run


@pytest.mark.parametrize(("method", "runs", "most"), [("gp", 120, 0.6), ("race", 300, 0.85)])
def test_short_runs_save_evaluations_where_they_rank_alike(method, runs, most):
    outcome = tune(method, along(steady), max_runs=runs)
    assert steady(outcome.tuned, 1) < 0.15
    assert outcome.evaluations < most * outcome.runs * EVALUATIONS
    assert tune(method, along(steady), max_runs=runs, stop_early=False).evaluations > outcome.evaluations


@pytest.mark.parametrize(("method", "runs"), [("gp", 80), ("race", 300)])
@pytest.mark.parametrize(
    ("curve", "is_slow"),
    [
        (slow_choice, lambda tuned: tuned["style"] == "d"),
        (slow_range, lambda tuned: tuned["y"] > 0.6),
        (slow_corner, lambda tuned: tuned["x"] > 0.85),
    ],
)
def test_a_setting_that_starts_slowly_and_ends_best_still_wins(method, runs, curve, is_slow):
    assert [is_slow(tune(method, along(curve), max_runs=runs, seed=seed).tuned) for seed in range(SEEDS)] == [
        True
    ] * SEEDS


@pytest.mark.parametrize("method", ["gp", "race", "tpe", "random"])
@pytest.mark.parametrize("wholes", [3, 45])
def test_a_budget_of_evaluations_or_seconds_is_used_and_kept(method, wholes):
    options = {"max_runs": 10_000, "repeats": 3}
    outcome = tune(method, along(steady), max_evaluations=wholes * EVALUATIONS, **options)
    assert 0.6 * wholes <= outcome.evaluations / EVALUATIONS <= wholes
    assert 0.6 * wholes <= tune(method, along(steady), max_seconds=wholes, **options).seconds <= 1.05 * wholes


def needed(settings):
    return 20 * math.exp(12 * (settings["x"] - 0.7) ** 2 + 4 * settings["y"])


def to_a_target(settings, block):
    effort = needed(settings) * math.exp(20 * noise(settings, block))
    cap = math.ceil(block.share * EVALUATIONS)
    if effort <= cap:
        return Measurement(effort, math.ceil(effort))
    error = cap if block.share < 1 else 10 * cap
    return Measurement(error, cap, stopped=block.share < 1, shortfall=0.01 * math.log(effort / cap))


@pytest.mark.parametrize("method", ["gp", "race"])
def test_capping_finds_quick_settings_for_less(method):
    capped, whole = (
        [
            tune(method, to_a_target, objective="evaluations", max_runs=150, stop_early=on, seed=n)
            for n in range(2)
        ]
        for on in (True, False)
    )
    assert max(needed(outcome.tuned) for outcome in capped) < 60
    assert fmean(one.evaluations for one in capped) < 0.6 * fmean(one.evaluations for one in whole)


@pytest.mark.parametrize("method", registry.names())
def test_after_each_round_optuna_has_the_trials_and_the_leader(method, tmp_path):
    url = f"sqlite:///{tmp_path}/optuna.db"
    storage = Storage(url)
    seen = []

    def report(standing):
        study = optuna.load_study(study_name="study", storage=storage.database)
        trial = next(one for one in study.trials if one.number == standing.trial)
        assert (trial.params, trial.value) == (standing.settings, standing.error)
        assert (study.user_attrs["leader"], study.user_attrs["leader_error"]) == (trial.params, trial.value)
        seen.append(standing.runs)

    outcome = tune(
        method, along(steady), StoredStudy(storage, "study"), report=report, max_runs=30, repeats=2
    )
    assert seen[0] <= outcome.runs / 2
    assert seen[-1] == outcome.runs

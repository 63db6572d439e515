from collections import Counter, namedtuple
from dataclasses import replace

import numpy as np
import optuna
import pytest

from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.solvers.errors import InputError
from railfleet.tuning import registry, tuner
from railfleet.tuning.ablation import ablation
from railfleet.tuning.means import sample_mean
from railfleet.tuning.space import read_parameter
from railfleet.tuning.storage import Storage, StoredStudy
from railfleet.tuning.surrogate import QuadraticSurrogate
from railfleet.tuning.task import Configuration, Measurement, Task
from railfleet.tuning.validation import validate

METHODS = registry.names()
Attempt = namedtuple("Attempt", "settings block trial")
SPACE = {
    "x": read_parameter([0, 5, 10]),
    "y": read_parameter([0.0, 0.5, 1.0]),
    "z": read_parameter(["a", "b"]),
}


def bowl(settings, repeat):
    noise = np.random.default_rng([repeat, settings["x"]]).normal(0, 0.01)
    return (settings["x"] - 5) ** 2 / 100 + settings["y"] / 2 + 0.1 + noise


def task(method, error=bowl, log=None, evaluations=lambda settings: 100, **options):
    def execute(wanted):
        attempts = [Attempt(one.settings, block, one.number) for one, block in wanted]
        (log if log is not None else []).extend(attempts)
        return (Measurement(error(a.settings, a.block.repeat), evaluations(a.settings)) for a in attempts)

    values = {"space": SPACE, "defaults": {"x": 0, "y": 1.0, "z": "a"}, "valid": lambda settings: True}
    values |= {"instances": ["one"], "repeats": 10, "seed": 3, "max_runs": 200}
    return registry.method_named(method), Task(execute=execute, **values | options)


def tune(method_and_task, stored=None):
    return tuner.tune(*method_and_task, stored)


def planned_runs(method_and_task):
    return method_and_task[0].planned_runs(method_and_task[1])


def test_the_papers_protocol_has_1200_runs():
    experiment = load_experiment("paper")
    runs = [
        planned_runs(
            task("one-at-a-time", space=space, defaults=one.solver.defaults, valid=one.valid, repeats=20)
        )
        for one, space in zip(experiment.algorithms.values(), experiment.tuning.spaces.values(), strict=True)
    ]
    assert runs == [17 * 20, 19 * 20, 24 * 20]


@pytest.mark.parametrize("method", METHODS)
def test_each_method_improves_repeats_and_runs_nothing_invalid(method):
    log, options = [], {"valid": lambda settings: settings["x"] <= 8}
    outcome = tune(task(method, log=log, **options))
    assert np.mean([bowl(outcome.tuned, n) for n in range(50, 70)]) < 0.3
    assert tune(task(method, **options)) == outcome
    assert all(attempt.settings["x"] <= 8 for attempt in log)
    assert (
        outcome.runs
        == sum(attempt.trial is not None for attempt in log)
        <= planned_runs(task(method, **options))
    )
    assert max(Counter((str(a.settings), a.block) for a in log).values()) == 1


@pytest.mark.parametrize("method", METHODS)
def test_the_path_gives_nothing_to_a_parameter_that_is_never_read(method):
    _, tuned_by = task(method)
    outcome = replace(tune(task(method)), tuned={"x": 5, "y": 0.0, "z": "b"})
    path = ablation(tuned_by, outcome, lambda path: [[bowl(one, n) for n in range(50, 60)] for one in path])
    assert [step.changes for step in path] == [{}, {"y": 0.0}, {"x": 5}, {"z": "b"}]
    assert [step.gain.mean for step in path[1:]] == [pytest.approx(0.5), pytest.approx(0.25, abs=0.02), 0]


def test_the_path_changes_a_parent_first_and_makes_no_invalid_step():
    def valid(settings):
        return settings.get("x", 0) == 0 or settings["y"] == 0

    _, tuned_by = task("gp", lambda *_: 0.1, space=CONDITIONAL, valid=valid)
    outcome = replace(tune(task("grid")), tuned={"x": 5, "y": 0.0, "z": "b"})
    path = ablation(tuned_by, outcome, lambda path: [[0.1] for _ in path])
    assert [step.changes for step in path] == [{}, {"y": 0.0}, {"z": "b"}, {"x": 5}]


@pytest.mark.parametrize("method", ["tpe", "race", "random", "gp"])
@pytest.mark.parametrize(("max_runs", "batch"), [(4, None), (9, 50), (37, 3), (61, None)])
def test_max_runs_is_a_hard_budget(method, max_runs, batch):
    log = []
    tune(task(method, log=log, max_runs=max_runs, batch=batch, repeats=2, instances=["a", "b"]))
    assert max_runs / 2 < len(log) <= max_runs


def test_a_race_drops_losers_after_five_runs_and_keeps_going_with_the_best():
    outcome = tune(task("race", repeats=30))
    dropped = [trial.runs for trial in outcome.trials if trial.dropped]
    assert min(dropped) == 5
    assert len(outcome.trials) > 200 / 30 * 3
    assert max(trial.runs for trial in outcome.trials) > 10


def test_one_at_a_time_tells_noise_from_effect():
    levels = {(level.parameter, level.value): level for level in tune(task("one-at-a-time")).levels}
    assert levels["x", 5].best
    assert not levels["x", 10].noise
    assert levels["z", "b"].noise
    interval = sample_mean([bowl({"x": 5, "y": 1.0}, n) for n in range(1, 11)]).interval()
    assert (levels["x", 5].error.low, levels["x", 5].error.high) == pytest.approx(tuple(interval))


def test_a_tie_goes_to_fewer_evaluations():
    outcome = tune(task("one-at-a-time", lambda *_: 0.5, evaluations=lambda settings: 100 - settings["x"]))
    assert outcome.tuned == {"x": 10, "y": 1.0, "z": "a"}


def test_levels_that_are_worse_together_give_way_to_the_start():
    def clash(settings, repeat):
        return [0.5, 0.4, 0.9][(settings["x"] == 5) + (settings["z"] == "b")]

    outcome = tune(task("one-at-a-time", clash))
    assert outcome.tuned == outcome.defaults
    assert "worse than the starting point (90.00% against 50.00%)" in outcome.notes[0]


@pytest.mark.parametrize("method", METHODS)
def test_settings_with_a_failed_run_cannot_win(method):
    outcome = tune(
        task(method, lambda settings, n: None if settings["y"] < 0.4 and n == 2 else bowl(settings, n))
    )
    assert outcome.tuned["y"] >= 0.4
    assert "failed run" in outcome.notes[-1]
    assert tune(task(method, lambda *_: None)).tuned == outcome.defaults


def test_a_small_space_ends_the_search_early():
    small = task("tpe", lambda *_: 0.1, space={"z": SPACE["z"]}, defaults={"z": "a"})
    assert [trial.settings["z"] for trial in tune(small).trials] == ["a", "b"]


def test_a_study_run_again_stores_each_trial_once(tmp_path):
    url = f"sqlite:///{tmp_path}/optuna.db"

    def stored(error):
        outcome = tune(task("race", error, max_runs=60), StoredStudy(Storage(url), "study"))
        trials = optuna.load_study(study_name="study", storage=url).trials
        return outcome, [(trial.number, trial.params, trial.value) for trial in trials]

    stored(lambda settings, repeat: None if settings["z"] == "b" else bowl(settings, repeat))
    outcome, trials = stored(bowl)
    assert trials == [(trial.number, trial.settings, trial.error) for trial in outcome.trials]
    assert stored(bowl)[1] == trials


def test_validation_pairs_by_seed():
    seeds = np.array([0.1, 0.5, 0.3, 0.9])
    assert validate("a", "tuning", seeds - [0.01, 0.012, 0.011, 0.01], seeds).verdict == "better"
    assert validate("a", "tuning", seeds, seeds[::-1]).verdict == "same"
    assert validate("a", "tuning", [0.1, None, 0.1], [0.2, 0.2, 0.2]).verdict == "too few runs"


def test_ranges_of_each_kind():
    assert read_parameter({"low": 1, "high": 1000, "log": True}).levels == (1, 10, 100, 1000)
    assert read_parameter({"low": 1, "high": 2}).whole
    assert not read_parameter({"low": 1, "high": 2}, float).whole
    assert read_parameter({"choices": [1, 5]}).low is None
    for written in (
        [],
        3,
        {"low": 2, "high": 1},
        {"low": 0, "high": 1, "log": True},
        {"lo": 1},
        [[1]],
        [None, 1, True],
    ):
        with pytest.raises(InputError):
            read_parameter(written)


def test_the_surrogate_finds_the_bottom_of_a_bowl_and_the_end_of_a_slope():
    points = [{"x": x, "y": y, "z": "b"} for x in (0, 3, 7, 10) for y in (0.2, 0.6, 1.0)]
    candidates = [
        Configuration(one, None, [Measurement(bowl(one, n) + n) for n in range(20)]) for one in points
    ]
    assert QuadraticSurrogate(SPACE, candidates).lowest_point() == {"x": 5, "y": 0.0}


def test_the_surrogate_sees_through_luck_but_believes_a_real_exception():
    def ranked_first(noise, exception):
        random, ys = np.random.default_rng(1), np.linspace(0, 1, 15)
        errors = ys[:, None] + random.normal(0, noise, (15, 6))
        errors[7] += errors.mean(axis=1).min() - errors[7].mean() - exception
        runs = [[Measurement(error) for error in row] for row in errors]
        candidates = [Configuration({"y": y}, None, row) for y, row in zip(ys, runs, strict=True)]
        return candidates.index(min(candidates, key=QuadraticSurrogate({"y": SPACE["y"]}, candidates).error))

    assert ranked_first(noise=0.6, exception=0.01) < 7
    assert ranked_first(noise=0.01, exception=0.1) == 7


CONDITIONAL = SPACE | {"x": read_parameter({"levels": [0, 5, 10], "when": {"z": "b"}})}


@pytest.mark.parametrize("method", METHODS)
def test_an_inactive_parameter_is_neither_sampled_nor_reported(method, tmp_path):
    def error(settings, repeat):
        return bowl({"x": 2} | settings, repeat) - 0.3 * (settings["z"] == "b")

    log, stored = [], StoredStudy(Storage(f"sqlite:///{tmp_path}/optuna.db"), "study")
    outcome = tune(task(method, error, log, space=CONDITIONAL, repeats=5, max_runs=100), stored)
    assert {("x" in one.settings, one.settings["z"]) for one in log} == {(False, "a"), (True, "b")}
    assert max(Counter((str(one.settings), one.block) for one in log).values()) == 1
    assert (outcome.defaults, outcome.tuned["z"]) == ({"y": 1.0, "z": "a"}, "b")
    assert 2 < outcome.tuned["x"] < 8


@pytest.mark.parametrize("method", METHODS)
def test_the_start_is_tried_first_and_can_win(method):
    def error(settings, repeat):
        return bowl(settings, repeat) - (settings == {"x": 3, "y": 0.25, "z": "a"})

    log = []
    outcome = tune(task(method, error, log, start=[{"x": 3, "y": 0.25}], repeats=5, max_runs=60))
    assert log[0].settings == outcome.tuned == {"x": 3, "y": 0.25, "z": "a"}


def by_seed(repeat):
    return 0.1 + 0.07 * (repeat * 7 % 5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "error",
    [lambda *_: 0.1, lambda _, n: by_seed(n), lambda settings, n: by_seed(n) + (settings["x"] > 7)],
    ids=["flat", "noisy", "plateau"],
)
def test_settings_that_only_equal_the_defaults_never_replace_them(method, error):
    outcomes = [tune(task(method, error, seed=seed, max_runs=80, repeats=3)) for seed in range(3)]
    assert [outcome.changes for outcome in outcomes] == [{}] * 3


@pytest.mark.parametrize("method", METHODS)
def test_in_every_method_a_tie_goes_to_fewer_evaluations_first(method):
    options = {"evaluations": lambda settings: 100 - (settings["z"] == "b"), "max_runs": 60, "repeats": 3}
    assert tune(task(method, lambda *_: 0.1, **options)).tuned["z"] == "b"


def test_validation_finds_a_difference_between_equals_in_about_5_percent_of_cases():
    random = np.random.default_rng(1)
    errors = random.gamma(2, 0.1, (1000, 1, 8)) + random.exponential(0.02, (1000, 2, 8))
    assert sum(validate("a", "tuning", *pair).verdict != "same" for pair in errors) <= 60

"""`vary` and `baseline`, from the file to the report."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from railfleet import InputError
from railfleet.pipeline.analysis.friedman import friedman_ranks
from railfleet.pipeline.analysis.pairwise import instance_results
from railfleet.pipeline.analysis.samples import key_effects
from railfleet.pipeline.analysis.statistics import contrasts
from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.pipeline.store.run_folder import RunFolder
from railfleet.pipeline.tracking.entries import child_entries
from railfleet.tuning.estimates import estimate
from tests.browser import opened
from tests.pipeline.experiment.study import rows
from tests.support import DATA, railfleet, railfleet_json

TINY = str(DATA / "release-0.2.0" / "tiny")
PLAIN = {"name": "sweep", "instances": [TINY], "replications": 3, "uncertainty": {"day_cv": 0.5}}
PLAIN["algorithms"] = {"keep": {}, "ga": {"generations": 3, "population": 14}}
VARY = {"delay_cost": ["x1", "x1.00001", "x9"], "uncertainty.day_cv": [0, 0.5]}
VARY["algorithms.ga.population"] = [14, 20]


def run(folder, experiment, *words):
    (folder / "sweep.yaml").write_text(yaml.safe_dump(experiment, sort_keys=False))
    return railfleet_json("run", "sweep.yaml", *words, cwd=folder, tracked=False)


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    run(folder, PLAIN)
    return run(folder, PLAIN | {"vary": VARY}, "--from", "latest")


def test_points_share_seeds_and_scenarios_with_each_other_and_with_a_plain_run(swept):
    assert (swept["reused"], swept["computed"]) == (2 * 3, 6 * 3 * 3 - 2 * 3)
    runs = rows(Path(swept["folder"]) / "runs.csv")
    assert list(runs[0])[:5] == ["instance", "algorithm", *VARY]
    assert len({(one["algorithm"], one["replication"], one["seed"]) for one in runs}) == 2 * 3

    def profits(delay_cost, day_cv):
        place = ("keep", delay_cost, day_cv, "")
        return [one["profit"] for one in runs if tuple(one.values())[1:5] == place]

    assert profits("x1", "0.5") == profits("x1.00001", "0.5") != profits("x1", "0")
    assert len(set(profits("x1", "0.5"))) == 3


def test_a_sweep_resumes_and_says_when_it_changed(swept):
    folder = Path(swept["folder"]).parent.parent
    again = run(folder, PLAIN | {"vary": VARY}, "--resume")
    assert (again["id"], again["computed"]) == (swept["id"], 0)
    refused = railfleet("run", "sweep.yaml", "--resume", "--set", "vary.uncertainty.day_cv=[0]", cwd=folder)
    assert "vary.uncertainty.day_cv changed from [0, 0.5] to [0]" in refused.stderr


def test_keys_are_parameters_in_mlflow_and_axes_in_the_report(swept):
    last = list(child_entries(RunFolder(Path(swept["folder"])).record()))[-1].params
    assert [last[key] for key in ("algorithm", *VARY)] == ["ga", "x9", "0.5", "20"]
    with opened(swept["report"]) as visit:
        assert (visit.errors, visit.blank) == ([], [])
        assert sum(name.startswith("sweep-") for name in visit.drawn) == len(VARY) * 7


def test_points_are_not_counted_as_independent(swept):
    record = RunFolder(Path(swept["folder"])).record()
    results = instance_results(record)
    assert friedman_ranks(results, "score") is None
    twins = [replace(one, facts=replace(one.facts, varied_from="twin")) for one in results]
    assert friedman_ranks(results + twins, "score").instances == 2

    kept = [one.searches["keep"] for one in results]
    (effect,) = key_effects(record, kept, "uncertainty.day_cv", "score")
    scores = [one.values("score") for one in kept if one.facts.varied["uncertainty.day_cv"] == 0.5]
    assert vars(effect.estimates[1]) == pytest.approx(vars(estimate(np.mean(scores, axis=0).tolist())))


def test_a_baseline_shares_its_seeds_and_is_the_only_rival(tmp_path):
    algorithms = {"ga": {"generations": 2}, "short": {"use": "ga", "generations": 1}, "sa": {}}
    experiment = {"instances": [TINY], "replications": 3, "evaluations": 60, "algorithms": algorithms}
    record = RunFolder(Path(run(tmp_path, experiment | {"baseline": "ga"})["folder"])).record()
    (result,) = instance_results(record)
    plain = load_experiment(experiment)
    seeds = [plain.replication_seed(plain.instances[0], plain.algorithms["ga"], n) for n in (1, 2, 3)]
    assert [one.values("seed") for one in result.searches.values()] == [seeds] * 3
    assert set(result.tests["score"].pairs) == {("short", "ga"), ("sa", "ga")}


@pytest.mark.parametrize("runs", [5, 10])
@pytest.mark.parametrize("shape", ["normal", "skewed", "two optima"])
def test_tests_by_seed_err_no_more_than_they_claim(shape, runs):
    random, size = np.random.default_rng(1), (250, 4, runs)
    scores = {
        "normal": random.normal(size=size),
        "skewed": -random.lognormal(size=size),
        "two optima": random.integers(2, size=size) + 0.01 * random.normal(size=size),
    }[shape].tolist()
    families = ([(one, baseline) for one in others] for baseline, *others in scores)
    wrong = [any(one.p <= 0.05 for one in contrasts(two, [True] * 3, by_seed=True)) for two in families]
    assert np.mean(wrong) <= 0.06


def test_five_seeds_can_show_a_clear_lead_over_a_baseline():
    baseline = [20.1, 25.0, 22.3, 18.2, 27.4]
    ahead = [25.2, 30.5, 27.0, 24.1, 32.7]
    assert {one.verdict for one in contrasts([(ahead, baseline)] * 7, [True] * 7, by_seed=True)} == {"better"}


def test_each_variant_is_tuned_without_the_varied_setting():
    tuning = {"instances": [TINY], "space": {"ga": {"population": [14, 28], "generations": [2, 4]}}}
    written = {"instances": [TINY], "algorithms": ["ga"], "tuning": tuning}
    loaded = load_experiment(written | {"vary": {"algorithms.ga.population": [14, 20], "delay_cost": [1]}})
    for experiment in (loaded, load_experiment(loaded.resolved)):
        spaces = {label: list(space) for label, space in experiment.tuning.spaces.items()}
        assert spaces == {"ga [population=14]": ["generations"], "ga [population=20]": ["generations"]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vary": {"delay": [1]}}, r'\(vary.delay\): unknown key "delay"'),
        ({"vary": {"delay_cost": [1, -1]}}, r"\(vary.delay_cost\): delay_cost must be from 0"),
        ({"vary": {"delay_cost": [1, 1]}}, "listed twice"),
        ({"vary": {"delay_cost": []}}, "list one value or more"),
        ({"vary": ["delay_cost"]}, "must hold `key: value` pairs"),
        ({"vary": {"algorithms.sa.population": [1]}}, 'no algorithm "sa"'),
        ({"vary": {"algorithms.ga.populaton": [14]}}, 'Did you mean "population"'),
        ({"vary": {"horizon": ["repeating"]}}, "a policy cannot promise"),
        ({"vary": VARY, "uncertainty": False}, "cannot be false"),
        ({"vary": VARY, "baseline": "ga"}, r"name one of its variants, as in \"ga \[population=14\]\""),
        ({"baseline": "kep"}, 'Did you mean "keep"'),
    ],
)
def test_a_slip_is_refused_before_anything_runs(changes, message):
    with pytest.raises(InputError, match=message):
        load_experiment(PLAIN | changes)

"""An experiment with uncertain demand, from its file to `compare`."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from railfleet import InputError
from railfleet.pipeline.analysis.over_time.regression import compare
from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.pipeline.experiment.resume import identity_of
from railfleet.pipeline.store.run_folder import RunFolder
from tests.browser import opened
from tests.pipeline.experiment.study import rows
from tests.support import DATA, ROOT, railfleet, railfleet_json

MANUAL = (ROOT / "docs" / "uncertainty.md").read_text()
CHANGES = ("--set", "algorithms.ga.generations=20", "--set", "tuning.space.ga={}")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("uncertain")
    for name, language in (("nearest.py", "python"), ("policies.yaml", "yaml")):
        (folder / name).write_text(re.search(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1])
    return folder


@pytest.fixture(scope="module")
def first(folder):
    return railfleet_json("run", "policies.yaml", *CHANGES, cwd=folder)


def test_every_policy_meets_the_same_scenarios_and_tuning_meets_others(folder, first):
    runs = rows(Path(first["folder"]) / "runs.csv")
    bounds = {}
    for run in runs:
        bounds.setdefault(run["algorithm"], []).append(float(run["bound"]))
        assert 0 < float(run["gap"]) == pytest.approx(1 - float(run["score"]) / float(run["bound"]))
    assert list(bounds) == ["nearest", "keep", "replan", "ga"]
    assert bounds["nearest"] == bounds["keep"] == bounds["replan"] == bounds["ga"]
    # One bound for each of 10 replications, 4 repeats of tuning and 5 of validation.
    kept = {json.loads(path.read_text())["bound"] for path in folder.glob("results/exact/hindsight/*.json")}
    assert (len(kept), set(bounds["keep"]) < kept) == (19, True)
    assert list(first["tuned"]["nearest"]) == ["cover_days"]
    plan = Path(first["folder"]) / "plans" / "test7" / "replan"
    score = next(float(run["score"]) for run in runs if run["algorithm"] == "replan")
    assert railfleet_json("check", plan / "instance", plan)["score"] == pytest.approx(score)


def test_the_report_is_paired_and_draws_nothing_empty(first):
    with opened(first["report"]) as visit:
        assert (visit.errors, visit.blank) == ([], [])
        assert {"gaps-test7", "profits-test7"} <= set(visit.drawn)
        assert "replan beats" in visit.text
        assert "t-test of the mean score" in visit.text
        assert not re.search("Hypervolume|Convergence", visit.text)


def test_resuming_computes_only_what_is_missing_and_no_bound_again(folder, first):
    copy = shutil.copytree(folder, folder.with_name("resumed"))
    run = copy / "results" / first["id"]
    for other in set(copy.glob("results/2*")) - {run}:  # another test's, which may have come first
        shutil.rmtree(other)
    lines = (run / "journal.jsonl").read_text().splitlines(keepends=True)
    kept = [line for line in lines if json.loads(line)["output"]["bound"] is None]
    (run / "journal.jsonl").write_text("".join(kept[:-7]))
    again = railfleet_json("run", "policies.yaml", *CHANGES, "--resume", cwd=copy, tracked=False)
    assert (again["id"], again["computed"], again["tuned"]) == (first["id"], 7, first["tuned"])
    assert len((run / "journal.jsonl").read_text().splitlines()) == len(kept) < len(lines)
    before, after = (
        [row["score"] for row in rows(path / "runs.csv")] for path in (Path(first["folder"]), run)
    )
    assert before == after


def test_compare_is_paired_a_bad_move_fails_its_runs_and_history_has_both(folder, first):
    (folder / "bad.py").write_text(
        "def mine(morning, settings):\n    return morning.waiting + 1, morning.waiting"
    )
    (folder / "worse.yaml").write_text(
        "name: policies\ninstances: [test7]\nuncertainty: {notice_days: 1}\n"
        "algorithms: {keep: {}, replan: {look_ahead: 1, extra_fleet: -0.5}, bad: {use: 'bad.py:mine'}}"
    )
    second = railfleet_json("run", "worse.yaml", cwd=folder, status=1)
    errors = [row["error"] for row in rows(Path(second["folder"]) / "failures.csv")]
    assert len(errors) == 10
    assert all(
        re.match(r'scenario "\d+": the policy\'s moves on day 1 are invalid', error) for error in errors
    )
    compared = railfleet("compare", first["id"], second["id"], cwd=folder)
    assert (compared.returncode, "worse for replan (score)" in compared.stdout) == (1, True)
    assert re.search(r"keep .* identical", compared.stdout)
    history = railfleet_json("history", cwd=folder)["runs"]
    assert [[one["algorithm"] for one in run["headlines"]] for run in history][1] == ["keep", "replan"]
    assert all(one["gap"] > 0 and one["hypervolume"] is None for one in history[0]["headlines"])


@pytest.fixture
def months(tmp_path):
    folder = shutil.copytree(DATA / "tiny", tmp_path / "tiny")
    table = "".join(f"m{n},Mine,Mill,open,3,{n}\n" for n in range(1, 7))
    (folder / "scenarios.csv").write_text("scenario,origin,destination,wagon_type,due,wagons\n" + table)
    return str(folder)


def test_an_instances_own_scenarios_are_shared_out_among_the_stages(months):
    tuning = {"instances": [months], "repeats": 2, "validation_repeats": 1}
    experiment = load_experiment({"instances": [months], "replications": 3, "tuning": tuning})
    places = [("replication", 1), ("replication", 3), ("tuning", 1), ("tuning", 2), ("validation", 1)]
    names = [experiment.scenario(experiment.instances[0], *place).name for place in places]
    assert (names, list(experiment.algorithms)) == (
        ["m1", "m3", "m4", "m5", "m6"],
        ["replan", "keep", "rule"],
    )
    with pytest.raises(
        InputError, match="has 6 scenarios of its own, and the experiment needs 4 for replication"
    ):
        load_experiment({"instances": [months], "replications": 4, "tuning": tuning})


def test_a_changed_scenario_is_another_experiment(months):
    file = {"instances": [months], "replications": 2}
    before = identity_of(load_experiment(file))
    table = Path(months) / "scenarios.csv"
    table.write_text(table.read_text().replace("3,1\n", "3,9\n"))
    assert identity_of(load_experiment(file)) != before


def test_uncertainty_is_for_all_instances_or_none(months):
    file = {"instances": [months, "test7"], "replications": 2}
    with pytest.raises(InputError, match="tiny has uncertain demand, and other instances have not"):
        load_experiment(file)
    assert list(load_experiment(file | {"uncertainty": {}}).scenarios) == ["tiny", "test7"]
    assert load_experiment(file | {"uncertainty": False}).scenarios == {}
    assert "uncertainty" not in load_experiment({"instances": ["test7"]}).resolved


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"algorithms": ["replan"]}, "add `uncertainty: {}`"),
        ({"uncertainty": {"day_vc": 1}}, 'Did you mean "day_cv"'),
        ({"uncertainty": {"lane_cv": -1}}, "lane_cv must be a number from 0"),
        (
            {"uncertainty": {}, "tuning": {"instances": ["test7"], "objective": "hypervolume"}},
            "only be tuned by gap",
        ),
    ],
)
def test_bad_files_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        load_experiment({"instances": ["test7"]} | changes)


def test_the_bundled_experiment_is_valid_and_counts_its_bounds():
    assert railfleet_json("run", "uncertain", "--dry-run")["runs_by_stage"]["exact"] == 1 + 10 + 8 + 5


def test_runs_on_different_scenarios_are_compared_by_their_distance_to_hindsight(first):
    old = RunFolder(Path(first["folder"])).record()
    lucky = [
        replace(run, scenario_digest="other", score=run.score + 1e10, bound=run.bound + 1e10)
        for run in old.replications
    ]
    comparison = compare(old, replace(old, replications=lucky))
    assert {row.verdict for row in comparison.rows} == {"same"}
    assert "different scenarios" in comparison.notes[0]

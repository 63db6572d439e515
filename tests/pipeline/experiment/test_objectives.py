"""Tuning for time, for evaluations, for a whole curve and for a user's own measure, through the command."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

from railfleet import InputError, load_results
from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.pipeline.store.run_folder import RunFolder
from railfleet.pipeline.tracking.entries import parent_entry
from tests.pipeline.experiment.study import rows
from tests.support import DATA, railfleet, railfleet_json

# It evaluates a poor fleet `dawdle` times, and then the best plan.
SOLVER = """
import ctypes, time
import railfleet

BEST = railfleet.solve("TINY").plan

@railfleet.solver(defaults={"nap": 0.1, "dawdle": 30}, space={"nap": {"choices": [0.1, 0]}})
def solve(instance, settings, seed, budget, evaluator):
    print("seed", seed, "of", budget.evaluations)
    ctypes.CDLL(None).printf(b"from C\\n")
    time.sleep(settings["nap"])
    for _ in range(settings["dawdle"]):
        evaluator(evaluator.bounds * 0)
    evaluator(BEST)

def wagons(run):
    return run.fleet + run["gap"]

def broken(run):
    return run.cost
""".replace("TINY", str(DATA / "tiny"))
MINE = {"mine": {"use": "mine.py:solve"}}


@pytest.fixture
def run(tmp_path):
    (tmp_path / "mine.py").write_text(SOLVER)
    shutil.copytree(DATA / "tiny", tmp_path / "tiny")

    def run(tuning, *words, status=0, **keys):
        tuning = {"instances": ["tiny"], "repeats": 2, "validation_repeats": 2} | tuning
        experiment = {"instances": ["tiny"], "replications": 2, "algorithms": MINE, "tuning": tuning} | keys
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(experiment))
        done = railfleet("run", "study.yaml", "--json", *words, cwd=tmp_path, tracked=False)
        assert done.returncode == status, done.stderr
        answer = json.loads(done.stdout)
        return answer | {"stderr": done.stderr, "path": Path(answer.get("folder", ""))}

    return run


def test_tuning_for_time_drops_a_setting_that_sleeps(run):
    answer = run({"objective": "time"}, target_gap=0, time_limit=5)
    assert answer["tuned"]["mine"] == {"nap": 0}
    assert {row["stopped_by"] for row in rows(answer["path"] / "runs.csv")} >= {"target"}
    asleep = [row for row in rows(answer["path"] / "tuning.csv") if row["nap"] == "0.1"]
    assert all(float(row["seconds"]) < 0.05 < float(row["error"]) for row in asleep)
    assert 'data-name="target-seconds-tiny"' in (answer["path"] / "report.html").read_text()

    runs = (answer["path"] / "printed.log").read_text().split("== ")[1:]
    assert len(runs) == answer["computed"]
    for heading, *printed in map(str.splitlines, runs):
        seed = heading.partition("seed ")[2].partition(":")[0]
        assert printed == [f"seed {seed} of None", "from C", ""]


@pytest.mark.parametrize(("objective", "expected"), [("evaluations", [31, 5, 120]), ("anytime", None)])
def test_the_errors_of_evaluations_and_anytime(run, objective, expected):
    space = {"mine": {"dawdle": {"choices": [30, 4, 99]}}}
    target = {"target_gap": 0.01, "penalty": 3} if expected else {}
    algorithms = {"mine": {"use": "mine.py:solve", "nap": 0}}
    answer = run({"objective": objective, "evaluations": 40, "space": space, **target}, algorithms=algorithms)
    found = {row["dawdle"]: row for row in rows(answer["path"] / "tuning.csv")}
    idle = float(found["99"]["gap"])
    assert idle > 1
    expected = expected or [31 / 40 * idle, 5 / 40 * idle, idle]
    assert [float(row["error"]) for row in found.values()] == pytest.approx(expected, abs=1e-6)


def test_a_users_objective_is_minimised_archived_and_guarded(run, tmp_path):
    options = {"evaluations": 30, "space": {"sa": {"first_share": [1, 0]}}}
    answer = run({"objective": "mine.py:wagons", **options}, algorithms=["sa"])
    for row in rows(answer["path"] / "tuning.csv"):
        assert (float(row["error"]) - float(row["gap"])) == pytest.approx(
            round(float(row["error"]) - float(row["gap"]))
        )
        assert float(row["error"]) >= 1
    railfleet_json("archive", answer["id"], "--out", "a.zip", cwd=tmp_path)
    (tmp_path / "mine.py").write_text(SOLVER + "# changed")
    assert railfleet_json("verify", tmp_path / "a.zip", tracked=False)["verified"]
    changed = run({"objective": "mine.py:wagons", **options}, "--resume", algorithms=["sa"], status=2)
    assert "the code of the objective" in changed["error"]
    broken = run({"objective": "mine.py:broken", **options}, algorithms=["sa"], status=1)
    assert "a run has no cost" in broken["error"]


def test_settings_are_run_as_they_were_tuned_also_when_reused(run):
    def spent(answer):
        return {row["evaluations"] for row in rows(answer["path"] / "runs.csv") if row["algorithm"] == "ga"}

    algorithms = {"ga": {"population": 4}}
    first = run({"evaluations": 2500, "space": {"ga": {"elites": [1, 2]}}}, algorithms=algorithms)
    assert spent(first) == {"2500"}
    assert spent(run({"reuse": first["id"]}, algorithms=algorithms, evaluations=3000)) == {"3000"}
    again = run({"reuse": str(first["path"] / "tuned.yaml")}, algorithms=algorithms)
    assert spent(again) == {"2500"}
    assert load_experiment(again["path"] / "experiment.yaml").tuned_at["ga"].evaluations == 2500


def test_one_label_is_tuned_in_its_own_way_with_short_runs_and_a_path(run):
    wide = {"instances": ["month-scattered"], "method": "gp", "evaluations": 160, "max_evaluations": 5000}
    section = {"space": {"sa": {"cooling": [0.8, 0.95]}, "wide": "wide"}, "for": {"wide": wide}}
    algorithms = {"sa": {}, "wide": {"use": "ga", "population": 4}}
    answer = run(section, algorithms=algorithms)
    trials = load_results(store=answer["path"].parent).trials
    assert set(trials[trials.algorithm == "sa"].instance) == {"tiny"}
    trials = trials[trials.algorithm == "wide"]
    assert 4500 < trials.evaluations.sum() <= 5000
    assert (trials.stopped_early == (trials.evaluations < 160)).all()
    assert trials.stopped_early.any()

    folder = RunFolder(answer["path"])
    outcome = folder.record().tuning["wide"]
    assert outcome.path[-1].error.mean == outcome.validation[0].tuned.mean < outcome.path[0].error.mean / 2
    assert (
        outcome.changes.keys()
        >= {name for step in outcome.path for name in step.changes} & outcome.defaults.keys()
    )
    assert f"trial {folder.record().standings['wide'].trial} leads" in answer["stderr"]
    assert "tuning/wide/leader_error" in parent_entry(folder.record(), folder.summary()).metrics
    assert run(section, "--resume", algorithms=algorithms)["computed"] == 0


@pytest.mark.parametrize(
    ("tuning", "keys", "cause"),
    [
        ({"objective": "time"}, {"time_limit": 1}, "needs a target_gap"),
        ({"objective": "time", "target_gap": 0.1}, {}, "needs time_limit"),
        ({"objective": "evaluations", "target_gap": 0.1}, {}, "needs tuning.evaluations"),
        ({"objective": "anytime"}, {}, "mean over a run's budget"),
        ({"objective": "speed"}, {}, "unknown objective"),
        ({"objective": "absent.py:f"}, {}, "there is no file"),
        ({"method": "gp", "max_evaluations": 100}, {}, "needs tuning.evaluations"),
        ({"method": "tpe", "max_evaluations": 100, "evaluations": 10}, {}, "needs 200 at least"),
        ({"space": "wider"}, {}, "must be wide"),
        ({"for": {"gb": {}}}, {}, "unknown setting"),
        ({}, {"uncertainty": {}, "target_gap": 0.1}, "target_gap cannot stop it"),
    ],
)
def test_what_cannot_be_tuned_so_is_refused(tuning, keys, cause):
    experiment = {"instances": ["test7"], "algorithms": ["ga"], "tuning": {"instances": ["test7"], **tuning}}
    with pytest.raises(InputError, match=cause):
        load_experiment(experiment | keys)

"""A user's step `train`, and the figures that a solver reports."""

import pickle
import re
from pathlib import Path

import pytest
import yaml

import railfleet
from railfleet.pipeline.store.run_folder import RunFolder
from railfleet.pipeline.tracking.entries import child_entries
from tests.pipeline.experiment.study import rows
from tests.support import DATA, ROOT, in_a_notebook, railfleet_json

TINY = str(DATA / "release-0.2.0" / "tiny")
LEARNER = """
import os
import railfleet


def train(instance, settings, seed, trainer):
    with open(os.path.join(settings["notes"] + "s"), "a") as notes:
        print(seed, file=notes)
    scores = trainer.play([{"share": 0}, {"share": 1}], range(3))
    assert settings["works"], "no luck"
    trainer.progress(scores.mean())
    railfleet.report_figures(lead=scores[1].mean() - scores[0].mean())
    met = [trainer.scenario(n).demand.wagons.tolist() for n in range(3)]
    return {"share": int(scores.mean(axis=1).argmax()), "met": met, "cv": instance.uncertainty.day_cv}


@railfleet.solver(defaults={"notes": "", "works": True}, train=train)
def policy(morning, settings, model):
    model["days"] = model.get("days", 0) + 1
    railfleet.report_figures(days=model["days"], score=-1)
    railfleet.report_figures(cv=model.get("cv", 0), told=morning.forecast.uncertainty.day_cv)
    return morning.possible(model["share"] * morning.waiting, 0 * morning.waiting)
"""


def run(folder, *words, status=0, works=True, **changes):
    learner = {"use": "learner.py:policy", "notes": str(folder / "call"), "works": works}
    experiment = {"instances": [TINY], "uncertainty": {}, "replications": 4, "algorithms": {"mine": learner}}
    (folder / "learner.py").write_text(LEARNER)
    (folder / "study.yaml").write_text(yaml.safe_dump(experiment | changes))
    return railfleet_json("run", "study.yaml", *words, cwd=folder, tracked=False, status=status)


def test_a_model_is_trained_once_kept_and_handed_to_every_run(tmp_path):
    changes = {"training_seeds": 2, "vary": {"uncertainty.day_cv": [0.5]}}
    answer = run(tmp_path, **changes)
    folder, calls = RunFolder(Path(answer["folder"])), tmp_path / "calls"
    record, runs = folder.record(), rows(folder.path / "runs.csv")
    assert (len(set(calls.read_text().split())), answer["computed"]) == (2, 2 * 6 + 4)
    assert [one["training"] for one in runs] == ["1", "2", "1", "2"]
    # Each run has its own copy, and a solver's figure takes no column of the replay's.
    assert {(float(one["days"]), one["figure:score"]) for one in runs} == {(record.instances[0].days, "-1.0")}

    trainings = rows(folder.path / "trainings.csv")
    models = [pickle.loads((folder.path / one["model"]).read_bytes()) for one in trainings]
    assert [one["share"] for one in models] == [float(one["lead"]) > 0 for one in trainings] == [1, 1]
    assert [one["episodes"] for one in rows(folder.path / "training_curves.csv")] == ["6", "6"]
    tested = railfleet.load_instance(next(folder.path.glob("plans/*/mine/instance"))).demand.wagons.tolist()
    assert tested not in models[0]["met"] != models[1]["met"]
    *_, replication, _, training = child_entries(record)
    assert (replication.metrics["figure/score"], replication.metrics["score"] > 0) == (-1, True)
    assert (training.stored, len(training.curve)) == ([trainings[1]["model"]], 1)

    (folder.path / trainings[1]["model"]).write_bytes(b"torn")
    assert run(tmp_path, "--resume", **changes)["computed"] == 0
    assert len(calls.read_text().split()) == 3
    grown = run(tmp_path, "--from", "latest", vary={"uncertainty.day_cv": [0.5, 1]})
    assert len(calls.read_text().split()) == 4
    for one in rows(Path(grown["folder"]) / "runs.csv"):
        assert float(one["uncertainty.day_cv"]) == float(one["cv"]) == float(one["told"])


def test_a_failed_training_fails_its_runs_with_the_line(tmp_path):
    answer = run(tmp_path, works=False, status=1)
    errors = [one["error"] for one in rows(Path(answer["folder"]) / "failures.csv")]
    assert errors == ["its training failed: AssertionError: no luck (learner.py line 10)"] * 4


def test_a_search_is_trained_for_a_single_plan_too():
    source = """
        import railfleet

        def train(instance, settings, seed, trainer):
            return (4, 10**9)[trainer.play([4, 10**9], [1]).argmax()]

        @railfleet.solver(train=train)
        def divided(instance, settings, seed, budget, evaluator, divisor):
            return evaluator.bounds // divisor
    """
    instance = railfleet.load_instance("test7")
    assert (
        railfleet.solve(instance, in_a_notebook(source, "divided")).plan.fleet == instance.fleet_bounds // 4
    ).all()


def test_the_manuals_learned_policy_trains_and_beats_the_kept_plan(tmp_path):
    path = tmp_path / "learned.py"
    path.write_text(
        re.search(r"```python\n(.*?)```", (ROOT / "docs" / "learning.md").read_text(), re.DOTALL)[1]
    )
    options = {"scenarios": 4, "threads": 1}
    brief = {"generations": 2, "population": 8, "scenarios": 1}
    learned = railfleet.simulate("test7", f"{path}:Learned", settings=brief, **options)
    assert learned.score > 1.1 * railfleet.simulate("test7", "keep", **options).score


def test_a_train_that_needs_an_object_is_refused():
    source = """
        class Mine:
            def train(self, instance, settings, seed, trainer): ...
            def moves(self, morning): ...
    """
    with pytest.raises(railfleet.InputError, match="as a @staticmethod"):
        railfleet.simulate(TINY, in_a_notebook(source, "Mine"))

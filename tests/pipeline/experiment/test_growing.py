import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from railfleet.pipeline.cluster.job import Job
from railfleet.pipeline.common.machine import hardware
from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.pipeline.experiment.growing import EarlierRun
from railfleet.pipeline.experiment.origin import origin_of
from railfleet.pipeline.store.journal import append_to_journal
from railfleet.pipeline.store.record import StoredResult
from railfleet.pipeline.tracking.archive import Archive
from railfleet.solvers.core.solver import Run
from railfleet.solvers.registry import built_in
from tests.pipeline.experiment.study import mlflow_runs, tables
from tests.support import railfleet, railfleet_json


def git(folder, *words):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    return subprocess.check_output(["git", *identity, *words], cwd=folder, text=True).strip()


def test_a_grown_experiment_equals_the_whole_one_and_says_where_it_came_from(
    folder, unbroken, expected, tiny
):
    git(folder, "init", "-q")
    git(folder, "add", "study.yaml")
    git(folder, "commit", "-qm", "Add the study")
    (folder / "results").mkdir()
    shutil.copytree(unbroken["store"] / "exact", folder / "results" / "exact")
    smaller = ["replications=2", "tuning.max_runs=20", "algorithms={sa: {}, mine: {use: 'mine.py:solve'}}"]
    first = railfleet_json(
        "run", "study.yaml", *(f"--set={one}" for one in smaller), cwd=folder, tracked=False
    )
    before = {path: path.read_bytes() for path in Path(first["folder"]).rglob("*") if path.is_file()}

    grown = railfleet_json("run", "study.yaml", "--from", "latest", "--note", "more seeds", cwd=folder)
    assert tables(grown["folder"]) == expected[0]
    assert (grown["grown_from"], grown["computed"] + grown["reused"]) == (first["id"], unbroken["computed"])
    assert grown["reused"] > 10
    assert before == {path: path.read_bytes() for path in before}
    assert len((Path(grown["folder"]) / "journal.jsonl").read_text().splitlines()) == unbroken["computed"]

    commit = git(folder, "rev-parse", "HEAD")
    for words in (["history"], ["compare", "previous", "latest"]):
        text = railfleet(*words, cwd=folder).stdout
        assert (commit[:10] in text, "more seeds" in " ".join(text.split())) == (True, True)
    client, runs = mlflow_runs(folder / "results")
    parent = client.get_run(grown["mlflow_run_id"])
    child = client.get_run(next(run for run in runs if run.info.run_name == "ga on tiny #1").info.run_id)
    for run in (parent, child):
        assert run.data.tags["mlflow.source.name"] == str(folder / "study.yaml")
        assert run.data.tags["mlflow.source.git.commit"] == commit
        assert ("tiny", tiny.fingerprint) in [
            (one.dataset.name, one.dataset.digest) for one in run.inputs.dataset_inputs
        ]
    assert "fronts-tiny.png" in [one.path for one in client.list_artifacts(parent.info.run_id)]
    assert str(folder) not in Path(grown["report"]).read_text()


def test_a_repository_is_dirty_with_a_changed_or_untracked_experiment_file(tmp_path):
    file = tmp_path / "study.yaml"
    file.write_text("seed: 1")
    assert origin_of(file).commit == ""
    git(tmp_path, "init", "-q")
    git(tmp_path, "commit", "-qm", "Start", "--allow-empty")
    assert origin_of(file).dirty
    git(tmp_path, "add", ".")
    git(tmp_path, "commit", "-qm", "Add the study")
    (tmp_path / "results.csv").touch()
    assert origin_of(file).revision == git(tmp_path, "rev-parse", "--short=10", "HEAD")
    file.write_text("seed: 2")
    assert origin_of(file).revision.endswith("+dirty")


@pytest.mark.parametrize(
    ("stage", "stopped_by", "taken_elsewhere"),
    [("tuning", "evaluations", True), ("tuning", "time_limit", False), ("replication", "evaluations", False)],
)
def test_times_are_not_mixed_across_hardware(unbroken, tmp_path, tiny, stage, stopped_by, taken_elsewhere):
    kept = shutil.copytree(unbroken["folder"], tmp_path / unbroken["id"])
    job = Job(Run(tiny, built_in("sa"), seed=1), stage, "sa")
    result = StoredResult(1, 1, 1, (1,), 1, 1, 1, stopped_by, "node")
    append_to_journal(kept / "journal.jsonl", [job.journal_line(result)])
    experiment = load_experiment({"instances": ["test7"], "algorithms": ["sa"]})
    earlier = EarlierRun(Archive(tmp_path), "latest", "study")
    earlier.compare_with(experiment, hardware())
    assert earlier.result_for(job).output == result
    assert earlier.result_for(Job(replace(job.run, seed=2), stage, "sa")) is None
    earlier.compare_with(experiment, hardware() | {"cpu": "another"})
    assert bool(earlier.result_for(job)) == taken_elsewhere

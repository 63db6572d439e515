"""A solver in git, followed over its commits as a researcher would."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from railfleet import InputError, load_results
from railfleet.pipeline.analysis.summary import summary_of
from railfleet.pipeline.experiment import baseline
from railfleet.pipeline.experiment.origin import origin_of
from railfleet.pipeline.store.run_folder import RunFolder
from railfleet.pipeline.store.store import Store
from railfleet.pipeline.tracking.archive import Archive
from railfleet.pipeline.tracking.client import mlflow_client
from railfleet.pipeline.tracking.destination import Destination
from railfleet.pipeline.tracking.entries import child_entries
from tests.pipeline.experiment.study import mlflow_runs
from tests.pipeline.experiment.test_growing import git
from tests.records import made_up_facts, made_up_record
from tests.support import DATA, ROOT, railfleet, railfleet_json

SOLVER = """# {comment}
import numpy as np

def solve(instance, settings, seed, budget, evaluator):
    return evaluator.bounds + np.random.default_rng(seed).integers(1, 9, instance.shape) + {waste}
"""
STUDY = "name: nightly\ninstances: [tiny]\nreplications: 10\nalgorithms: {mine: {use: 'mine.py:solve'}}\n"


def commit(folder, waste=0, comment=""):
    (folder / "mine.py").write_text(SOLVER.format(waste=waste, comment=comment))
    git(folder, "add", "mine.py", "study.yaml", "tiny")
    git(folder, "commit", "-qm", comment or "Change the solver")
    return git(folder, "rev-parse", "HEAD")


def new_repository(folder):
    shutil.copytree(DATA / "tiny", folder / "tiny")
    (folder / "study.yaml").write_text(STUDY)
    git(folder, "init", "-qb", "main")
    return folder


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """Three commits, of which the second changes a comment and the third does harm. The first is not run."""
    folder = new_repository(tmp_path_factory.mktemp("nights"))
    commits = [commit(folder), commit(folder, comment="A comment")]
    harmless = railfleet_json("run", "study.yaml", "--against", "HEAD~1", cwd=folder)
    commits.append(commit(folder, waste=2))
    harmful = railfleet("run", "study.yaml", "--against", commits[1][:8], "--markdown", cwd=folder)
    return {"folder": folder, "commits": commits, "harmless": harmless, "harmful": harmful}


def test_against_runs_a_commit_that_has_no_run_and_leaves_the_repository_alone(nights):
    assert nights["harmless"]["comparison"]["verdict"] == "identical"
    assert (nights["harmful"].returncode, "is run first" in nights["harmful"].stderr) == (1, False)
    lines = nights["harmful"].stdout.splitlines()
    assert lines[:3] == [
        "### Railfleet: nightly",
        "",
        "**Regression: the new run is worse for mine (score, hypervolume).**",
    ]
    assert git(nights["folder"], "status", "--porcelain", "--branch") == "## main\n?? results/"
    runs = load_results("all", nights["folder"] / "results").runs
    assert runs.groupby("id", sort=False)[["commit", "branch"]].first().to_numpy().tolist() == [
        [one, "main"] for one in nights["commits"]
    ]


def test_history_has_a_line_for_a_run_and_names_the_commit(nights):
    answer = railfleet_json("history", cwd=nights["folder"])
    found = [
        (one["commit"], one["algorithm"], one["verdict"])
        for one in answer["changes"]
        if one["measure"] == "gap"
    ]
    assert found == [(nights["commits"][2], "mine", "worse")]
    table, sentences = railfleet("history", cwd=nights["folder"]).stdout.split("\n\n")
    assert (len(table.splitlines()), "mine gap +" in table.splitlines()[-1]) == (2 + 3, True)
    assert nights["commits"][2][:10] in sentences


def test_the_best_plans_ever_are_named_and_check(nights, tmp_path):
    answer = railfleet_json("history", "--best", cwd=nights["folder"])
    [best], [searched] = answer["best"], answer["best_without_exact"]
    assert (best["algorithm"], searched["algorithm"], searched["commit"]) == (
        "exact",
        "mine",
        nights["commits"][0],
    )
    railfleet_json("report", searched["run"], "--plans", tmp_path, cwd=nights["folder"])
    for plan in (searched["plan"], tmp_path / "tiny" / "mine"):
        assert railfleet_json("check", DATA / "tiny", plan)["score"] == searched["score"]


def test_prune_shows_first_and_keeps_what_history_and_compare_need(nights, tmp_path):
    store = shutil.copytree(nights["folder"] / "results", tmp_path / "results")
    first, second, third = sorted(store.glob("2*"), key=lambda path: RunFolder(path).summary().started)
    (second / "report.html").write_text("my notes")

    def answers():
        words = (["history", "--best"], ["compare", first.name, third.name])
        return [railfleet(*one, "--json", cwd=tmp_path).stdout for one in words]

    before = answers()
    files = set(store.rglob("*"))
    shown = railfleet_json("prune", "--keep", 1, cwd=tmp_path)
    assert ([one["id"] for one in shown["runs"]], files - set(store.rglob("*"))) == (
        [first.name, second.name],
        set(),
    )
    railfleet_json("prune", "--keep", 1, "--yes", cwd=tmp_path)
    railfleet_json("sync", cwd=tmp_path)
    assert [(run / "journal.jsonl").exists() for run in (first, second, third)] == [False, False, True]
    assert ((first / "report.html").exists(), (second / "report.html").read_text()) == (False, "my notes")
    assert len(mlflow_runs(store)[1]) == 3 + 11
    assert answers() == before
    assert railfleet_json("check", DATA / "tiny", first / "plans" / "tiny" / "mine")["valid"]
    assert Path(railfleet_json("report", first.name, cwd=tmp_path)["report"]).exists()


def test_a_run_that_was_deleted_in_mlflow_is_not_asked_to_be_synced(nights, tmp_path):
    store = shutil.copytree(nights["folder"] / "results", tmp_path / "results")
    with mlflow_client(Destination(Store(store), None)) as client:
        client.delete_run(nights["harmless"]["mlflow_run_id"])
    done = railfleet("history", "--json", cwd=tmp_path)
    assert (len(json.loads(done.stdout)["runs"]), "sync" in done.stderr) == (2, False)


def test_a_database_without_the_disk_says_where_the_files_are(nights, tmp_path):
    database = shutil.copy(nights["folder"] / "results" / "mlflow.db", tmp_path)
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("UPDATE runs SET artifact_uri = 'file:///another/machine'")
    error = railfleet_json("report", "--tracking", f"sqlite:///{database}", cwd=tmp_path, status=2)["error"]
    assert ("are in /another/machine" in error, "sync" in error) == (True, False)


def test_the_manuals_recipe_for_bisect_finds_the_commit(tmp_path):
    """With a stand-in for the run, which takes seconds: `--against` itself is tested above."""
    folder = new_repository(tmp_path)
    commits = [commit(folder, waste, str(number)) for number, waste in enumerate([0, 7, 0, 0, 2, 2])]
    (command := folder / "railfleet").write_text(
        f'#!/bin/sh\n[ "$*" = "run study.yaml --against {commits[0]}" ] || exit 255\n'
        "grep -q '+ 7' mine.py && exit 3\n! grep -q '+ 2' mine.py\n"
    )
    command.chmod(0o755)
    recipe = re.search(
        r"```sh\n(git bisect start.*?)```", (ROOT / "docs" / "over-time.md").read_text(), re.DOTALL
    )[1]
    variables = {"GOOD": commits[0], "BAD": commits[-1], "PATH": f"{folder}:{os.environ['PATH']}"}
    output = subprocess.check_output(["sh", "-ec", recipe], cwd=folder, env=os.environ | variables, text=True)
    assert f"{commits[4]} is the first bad commit" in output


def test_an_old_commit_is_not_run_with_todays_code(tmp_path, monkeypatch):
    folder = new_repository(tmp_path)
    commit(folder)
    commit(folder, waste=1)
    monkeypatch.setattr(baseline, "editable_folders", lambda: [folder])
    error = railfleet_json("run", "study.yaml", "--against", "HEAD~1", cwd=folder, status=2)["error"]
    assert ("would import today's code" in error, (folder / "results").exists()) == (True, False)


@pytest.mark.parametrize("with_git", [True, False])
def test_commits_and_branches_stand_for_runs_and_previous_is_an_ancestors(tmp_path, monkeypatch, with_git):
    folder = new_repository(tmp_path / "work")
    store = Store(tmp_path / "results")
    store.create()
    ids = []

    def record_run(comment):
        made = commit(folder, comment=comment)
        run = store.new_folder()
        record = made_up_record(runs=1, id=run.id, started=f"2026-03-0{len(ids) + 1}T12:00:00+00:00")
        record = replace(record, origin=origin_of(folder / "study.yaml"))
        run.write_record(record, summary_of(record))
        ids.append(run.id)
        return made

    first = record_run("first")
    git(folder, "checkout", "-qb", "side")
    record_run("on the side")
    git(folder, "checkout", "-q", "main")
    commit(folder, comment="never run")
    record_run("last")
    if not with_git:
        shutil.rmtree(folder)
    monkeypatch.chdir(tmp_path)
    named = {name: Archive(store.path).record(name).id for name in ("previous", "side", "main", first[:7])}
    assert named == {"previous": ids[0], "side": ids[1], "main": ids[2], first[:7]: ids[0]}
    with pytest.raises(InputError, match="no finished run of" if with_git else "there is no run"):
        Archive(store.path).record("HEAD~1")


def test_a_large_experiment_has_a_child_for_each_algorithm_on_each_instance():
    record = made_up_record(runs=100, fingerprints={"case": "abc"})
    [ga] = (one for one in child_entries(record) if one.tags["algorithm"] == "ga")
    gaps = [run.gap for run in record.replications if run.algorithm == "ga"]
    assert (ga.params["population"], ga.series["by_replication/gap"]) == ("28", list(enumerate(gaps, 1)))
    assert len(list(child_entries(record))) == 4
    assert len(list(child_entries(record, logged={"replication"}))) == 301


def test_long_names_fit_mlflows_column_and_stay_apart():
    points = [made_up_facts(f"case [{'key=1, ' * 50}last={value}]") for value in (1, 2)]
    names = [one.short_name for one in child_entries(made_up_record({"ga": 0.3}, 2, instances=points))]
    assert (max(map(len, names)) <= 250, len(set(names))) == (True, 6)

"""What a store holds is used again only while it still holds, and is never run as code."""

import json
import os
import pickle
import shutil
import sys
from pathlib import Path

import pytest

from railfleet import load_results
from railfleet.pipeline.cluster.job import Job
from railfleet.pipeline.common.machine import versions
from railfleet.pipeline.plugins import libraries
from railfleet.pipeline.plugins.solver import find_solver, solver_versions
from railfleet.pipeline.store.models import is_own, model_digest, sign_model
from railfleet.pipeline.store.run_folder import RunFolder
from railfleet.solvers.core.solver import Run
from railfleet.solvers.problem.generate import generate_instance
from railfleet.solvers.problem.scenario import scenario_of
from railfleet.solvers.registry import built_in
from tests.pipeline.experiment.study import rows, tables
from tests.support import DATA, in_a_notebook, railfleet, railfleet_json
from tests.test_releases import unpacked

SOLVE = "def solve(instance, settings, seed, budget, evaluator):\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a made-up distribution, as an upgrade between two commands would."""
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)

    def install(name, version, source="", requires=(), origin=None):
        for old in site.glob(f"{name}-*"):
            shutil.rmtree(old)
        (info := site / f"{name}-{version}.dist-info").mkdir()
        needs = "".join(f"Requires-Dist: {one}\n" for one in requires)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{needs}")
        if source is not None:
            (info / "top_level.txt").write_text(name)
            (site / f"{name}.py").write_text(source)
        if origin:
            (info / "direct_url.json").write_text(json.dumps(origin))
        forget()

    def forget():
        sys.path_importer_cache.pop(str(site), None)
        os.utime(site, ns=(0, site.stat().st_mtime_ns + 10**9))  # importlib keeps a folder's list by its time
        versions.cache_clear()
        libraries._distributions_by_module.cache_clear()

    yield install
    forget()


def study(folder, algorithms, solver=None):
    shutil.copytree(DATA / "tiny", folder / "tiny")
    (folder / "study.yaml").write_text(
        f"name: s\ninstances: [tiny]\nreplications: 2\nevaluations: 50\nalgorithms: {algorithms}\n"
    )
    if solver:
        (folder / "mine.py").write_text(solver)
    return lambda *words, **options: railfleet_json(
        "run", "study.yaml", *words, cwd=folder, tracked=False, **options
    )


@pytest.mark.parametrize(
    "source",
    [
        f"import mylib\n{SOLVE}    pass",
        f"{SOLVE}    from mylib.parts import one",
        f"import importlib\nimportlib.import_module('my' + 'lib')\n{SOLVE}    pass",
    ],
)
def test_a_solvers_identity_has_what_it_imports_and_what_that_requires(tmp_path, install, source):
    install("base", "3.1")
    install("unused", "1")
    install("mylib", "1.0", requires=["base>=3", "unused; extra == 'plots'", "absent"])
    (tmp_path / "mine.py").write_text(source)
    found = solver_versions(find_solver("mine.py:solve", [tmp_path]))
    assert (found["mylib"], found["base"], "unused" in found) == ("1.0", "3.1", False)


def test_a_notebooks_function_has_what_it_imports_when_it_runs(install):
    install("mylib", "1.0")
    assert (
        solver_versions(find_solver(in_a_notebook(f"{SOLVE}    import mylib", "solve"), []))["mylib"] == "1.0"
    )


@pytest.mark.parametrize("origin", [{"dir_info": {"editable": True}}, None])
def test_code_that_changes_under_one_version_is_noticed(tmp_path, install, origin):
    found = []
    for source in ("A = 1", "A = 2"):
        install("mylib", "1.0", source, origin=origin)
        if not origin:  # as on PYTHONPATH
            shutil.rmtree(tmp_path / "site" / "mylib-1.0.dist-info")
        found.append(libraries.library_versions(["mylib"]))
    assert found[0] != found[1]


def test_an_upgrade_makes_only_the_runs_again_that_it_could_change(tmp_path, install):
    solver = f"{SOLVE}    if settings.get('never'):\n        import mylib\n    return evaluator.bounds // 2"
    run = study(tmp_path, "{sa: {}, lns: {}, mine: {use: 'mine.py:solve'}}", solver)
    install("mylib", "1.0")
    first = run()
    assert run("--from", "latest")["reused"] == 6

    install("mylib", "2.0")
    assert "mylib, which mine uses, changed from 1.0 to 2.0" in run("--resume", status=2)["error"]
    second = run("--from", "latest")
    assert (second["reused"], second["computed"]) == (4, 2)
    differences = railfleet("compare", first["id"], second["id"], cwd=tmp_path).stdout
    assert "mylib" in differences

    install("highspy", "99", source=None)
    assert "highspy, which lns uses" in run("--resume", status=2)["error"]
    third = run("--from", "latest")
    assert (third["reused"], third["computed"]) == (2, 4)


def test_each_line_of_the_journal_says_what_it_is(tmp_path):
    answer = study(tmp_path, "{sa: {cooling: 0.5}}")()
    lines = [json.loads(line) for line in Path(answer["folder"], "journal.jsonl").read_text().splitlines()]
    named = sorted(
        (one["run"] for one in lines if one["run"]["stage"] != "exact"), key=lambda r: r["replication"]
    )
    seeds = [int(row["seed"]) for row in rows(Path(answer["folder"], "runs.csv")) if row["algorithm"] == "sa"]
    assert [
        (r["stage"], r["instance"], r["algorithm"], r["settings"]["cooling"], r["seed"]) for r in named
    ] == [("replication", "tiny", "sa", 0.5, seed) for seed in seeds]


@pytest.mark.parametrize(
    ("release", "run", "long_holds"), [("0.2.0", "*6bc66b", False), ("0.3.0", "*f84d25", True)]
)
def test_policies_of_0_2_0_are_not_taken_on_a_long_horizon(tmp_path, release, run, long_holds):
    (path,) = unpacked(f"release-{release}", tmp_path).glob(f"results/{run}")
    recorded = RunFolder(path).record().environment.libraries
    for days, holds in ((90, True), (92, long_holds)):
        instance = generate_instance(17, 4, days, 1)
        job = Job(
            Run(instance, built_in("keep"), scenario=scenario_of(instance, 1, 1)), "replication", "keep"
        )
        today = {name: recorded.get(name, version) for name, version in job.depends_on.items()}
        assert {not line.outdated(today) for line in RunFolder(path).results().values()} == {holds}


@pytest.mark.parametrize("name", ["record.json", "summary.json"])
def test_a_truncated_file_is_rebuilt_from_the_journal(tmp_path, name):
    run = study(tmp_path, "{sa: {}}")
    first = run()
    run()
    before = tables(first["folder"])
    os.truncate(Path(first["folder"], name), 60)
    if name == "record.json":
        assert (
            "--resume rebuilds it" in railfleet_json("report", first["id"], cwd=tmp_path, status=2)["error"]
        )
    resumed = run("--resume")
    assert (resumed["id"], resumed["computed"], tables(first["folder"])) == (first["id"], 0, before)
    assert len(load_results(first["id"], tmp_path / "results").runs) == 3


class Opened:
    def __init__(self, mark):
        self.mark = mark

    def __reduce__(self):
        return os.makedirs, (self.mark, 0o777, True)


@pytest.mark.parametrize("words", [["--from", "latest"], ["--resume"]])
def test_only_a_model_that_this_user_made_or_trusts_is_opened(tmp_path, words):
    solver = (
        "import railfleet\n@railfleet.solver(train=lambda instance, settings, seed, trainer: 2)\n"
        "def solve(instance, settings, seed, budget, evaluator, model):\n    return evaluator.bounds // 2\n"
    )
    run = study(tmp_path, "{mine: {use: 'mine.py:solve'}}", solver)
    (path,) = Path(run()["folder"]).glob("models/*.pickle")
    path.write_bytes(model := pickle.dumps(Opened(str(tmp_path / "opened"))))
    account = json.loads(path.with_suffix(".json").read_text())
    path.with_suffix(".json").write_text(json.dumps(account | {"digest": model_digest(model)}))
    shutil.copytree(tmp_path / "results", tmp_path / "trusted")

    done = railfleet("run", "study.yaml", *words, cwd=tmp_path, tracked=False)
    assert (done.returncode, "--trust-store" in done.stderr, (tmp_path / "opened").exists()) == (
        0,
        True,
        False,
    )
    assert model in [one.read_bytes() for one in path.parent.glob("*.pickle")]
    run(*words, "--store", "trusted", "--trust-store")
    assert (tmp_path / "opened").exists()


def test_another_users_signature_does_not_count(tmp_path, monkeypatch):
    sign_model(tmp_path, "key", b"model")
    assert (is_own(tmp_path, "key", b"model"), is_own(tmp_path, "key", b"other")) == (True, False)
    monkeypatch.setenv("RAILFLEET_CACHE", str(tmp_path / "another user"))
    assert not is_own(tmp_path, "key", b"model")


def test_the_history_of_a_read_only_store_is_shown_and_nothing_is_written(tmp_path, monkeypatch):
    store = unpacked("release-0.2.0", tmp_path) / "results"
    before = {path: path.read_bytes() for path in store.rglob("*") if path.is_file()}
    access = os.access  # root may write anywhere, whatever a file's mode
    monkeypatch.setattr(
        os,
        "access",
        lambda path, mode, **more: (
            access(path, mode, **more) and not (mode & os.W_OK and Path(path).is_relative_to(store))
        ),
    )
    runs = railfleet_json("history", "--store", store)["runs"]
    assert [run["status"] for run in runs] == ["finished", "finished", "finished", "interrupted"]
    assert {path: path.read_bytes() for path in store.rglob("*") if path.is_file()} == before


def test_a_solver_that_leaks_gets_a_new_process(tmp_path):
    solver = (
        f"import os, railfleet\nkept = []\n{SOLVE}    kept.append(b'x' * 120_000_000)\n"
        "    railfleet.report_figures(held=len(kept))\n    return evaluator.bounds // 2\n"
    )
    answer = study(tmp_path, "{mine: {use: 'mine.py:solve'}}", solver)("--set=replications=8")
    held = load_results(answer["id"], tmp_path / "results").runs.held
    assert (held.count(), held.max()) == (8, 3)


def test_an_edited_table_or_report_in_the_store_is_kept(tmp_path):
    run = study(tmp_path, "{sa: {}}")
    folder = Path(run()["folder"])
    for name in ("runs.csv", "report.html"):
        (folder / name).write_text("my notes")
    run("--resume")
    assert [path.read_text() for path in folder.glob("*-kept-1.*")] == ["my notes"] * 2

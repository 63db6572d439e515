import csv
import json
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from railfleet import InputError, load_results
from railfleet.pipeline.store.record import Failure
from railfleet.pipeline.supplement.privacy import Relocation, anonymous
from tests.records import made_up_record
from tests.support import DATA, railfleet, railfleet_json

SOLVER = """
from pathlib import Path

from helper import share

ENVIRONMENT = ".env"


def solve(instance, settings, seed, budget, evaluator):
    divisor = int((Path(__file__).parent / "../data/divisor.txt").read_text())
    return share(evaluator.bounds, divisor)
"""
STUDY = {
    "name": "study",
    "instances": ["../cases/tiny"],
    "replications": 2,
    "evaluations": 40,
    "algorithms": {"sa": {}, "mine": {"use": "mine.py:solve"}, "rule": {"fleet": "../cases/plan"}},
    "tuning": {
        "instances": ["../cases/tiny"],
        "repeats": 2,
        "validation_repeats": 2,
        "evaluations": 20,
        "space": {"sa": {"cooling": [0.5, 0.9]}},
    },
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A folder in which the experiment has run, with its instance and data outside it."""
    root = tmp_path_factory.mktemp("private")
    shutil.copytree(DATA / "tiny", root / "cases" / "tiny")
    shutil.copytree(DATA / "tiny-plan", root / "cases" / "plan")
    mine = {"use": "mine.py:solve", "table": str(root / "data" / "table.txt")}
    for name, text in {
        "cases/tiny/salaries.txt": "not for others",
        "data/divisor.txt": "2",
        "data/table.txt": "1 2 3",
        "work/.env": "TOKEN=hunter2",
        "work/helper.py": "def share(bounds, divisor):\n    return bounds // divisor\n",
        "work/mine.py": SOLVER,
        "work/study.yaml": yaml.safe_dump(STUDY | {"algorithms": STUDY["algorithms"] | {"mine": mine}}),
    }.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text)
    railfleet_json("run", "study.yaml", "--note", "for my eyes", cwd=root / "work", tracked=False)
    return root / "work"


@pytest.fixture(scope="module")
def archive(study, tmp_path_factory):
    path = tmp_path_factory.mktemp("elsewhere") / "study.zip"
    done = railfleet("archive", "latest", "--out", path, cwd=study)
    assert (done.returncode, ".env, which may hold secrets" in done.stderr) == (0, True), done.stderr
    return path


def contents(path):
    with zipfile.ZipFile(path) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as packed:
        for name, data in files.items():
            packed.writestr(name, data)
    return path


def test_it_holds_the_inputs_and_nothing_of_the_machine(study, archive):
    files = contents(archive)
    experiment = yaml.safe_load(files["experiment/experiment.yaml"])
    assert experiment["instances"] == experiment["tuning"]["instances"] == ["instances/tiny"]
    assert files[f"experiment/{experiment['algorithms']['mine']['table']}"] == b"1 2 3"
    assert {"experiment/mine.py", "experiment/helper.py", "data/divisor.txt"} <= files.keys()
    assert b"numpy==" in files["constraints.txt"]
    for private in (study.parent.name, "hunter2", "not for others", "for my eyes"):
        assert [name for name, data in files.items() if private.encode() in data] == []
    (runs,) = (data for name, data in files.items() if name.endswith("/runs.csv"))
    assert {row["node"] for row in csv.DictReader(runs.decode().splitlines())} == {"node 1"}


def test_it_verifies_elsewhere_and_its_results_open_as_a_store(archive, tmp_path, monkeypatch):
    monkeypatch.setenv("RAILFLEET_STORAGE", f"sqlite:///{tmp_path}/mine.db")
    answer = railfleet_json("verify", archive, "--keep", "kept", cwd=tmp_path, tracked=False)
    assert (answer["verified"], answer["differences"]) == (True, [])
    assert {kind: one["identical"] for kind, one in answer["counts"].items() if kind != "files"} == {
        "exact bounds": 1,
        "tuning": 1,
        "validation": 1,
        "replications": 7,
    }
    old, new = (load_results(store=tmp_path / "kept" / name).runs for name in ("archive/results", "again"))
    assert old.score.tolist() == new.score.tolist()
    assert not (tmp_path / "mine.db").exists()


def test_other_results_and_edited_files_fail_it(archive, tmp_path):
    files = contents(archive) | {"data/divisor.txt": b"1"}
    (table,) = (name for name in files if name.endswith("/record.json"))
    before, key, runs = files[table].partition(b'"tuning_runs"')
    files[table] = before + key + runs.replace(b'"evaluations":20', b'"evaluations":19', 1)
    done = railfleet("verify", zipped(tmp_path / "edited.zip", files), tracked=False)
    assert done.returncode == 1
    for words in (
        "data/divisor.txt: it was changed",
        "tuning: sa: run 1 evaluations was 19, and is 20 now",
        "mine on tiny, replication 2: score was",
        "Not verified",
    ):
        assert words in done.stdout
    assert "sa on tiny" not in done.stdout


def test_what_a_time_limit_ended_may_differ(tmp_path):
    shutil.copytree(DATA / "tiny", tmp_path / "tiny")
    algorithms = {"ga": {"generations": 10**8, "stall_generations": 10**8}, "sa": {}}
    tuning = {"instances": ["tiny"], "repeats": 1, "validation_repeats": 0}
    tuning["space"] = {"ga": {"population": [10, 28]}, "sa": {}}
    timed = {"instances": ["tiny"], "replications": 1, "time_limit": 0.15, "algorithms": algorithms}
    (tmp_path / "timed.yaml").write_text(yaml.safe_dump(timed | {"tuning": tuning}))
    railfleet_json("run", "timed.yaml", cwd=tmp_path, tracked=False)
    railfleet_json("archive", "--out", "timed.zip", cwd=tmp_path)
    answer = railfleet_json("verify", "timed.zip", cwd=tmp_path, tracked=False)
    assert [(one["what"], one["agreement"]) for one in answer["differences"]] == [
        ("ga", "time_limit"),
        ("ga on tiny, replication 1", "time_limit"),
    ]


def test_nothing_is_verified_when_time_limits_decide_every_run(tmp_path):
    endless = {"ga": {"generations": 10**8, "stall_generations": 10**8}}
    timed = {"instances": [str(DATA / "tiny")], "replications": 1, "time_limit": 0.15, "algorithms": endless}
    (tmp_path / "timed.yaml").write_text(yaml.safe_dump(timed))
    railfleet_json("run", "timed.yaml", cwd=tmp_path, tracked=False)
    railfleet_json("archive", "--out", "timed.zip", cwd=tmp_path)
    answer = railfleet_json("verify", "timed.zip", cwd=tmp_path, tracked=False, status=3)
    assert (answer["verified"], answer["verdict"]) == (False, "inconclusive")


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("helper.py", "// divisor", "// divisor // 1", "the code of mine has changed"),
        ("../data/divisor.txt", "2", "3", "../data/divisor.txt, which a solver reads, has changed"),
        ("../cases/tiny/instance.yaml", "delay_cost: 20", "delay_cost: 21", "the instance tiny has changed"),
        ("../cases/plan/fleet.csv", "open,", "open,1", "the fleet of rule has changed"),
    ],
)
def test_what_changed_since_the_run_is_refused(study, tmp_path, name, old, new, words):
    before = (study / name).read_text()
    (study / name).write_text(before.replace(old, new))
    try:
        assert words in railfleet_json("archive", "--out", tmp_path / "a.zip", cwd=study, status=2)["error"]
    finally:
        (study / name).write_text(before)
    assert not (tmp_path / "a.zip").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [("open('/home/me/work/log')", "a path of this machine"), ("'postgresql://me:pw@db/x'", "a password")],
)
def test_code_with_a_private_path_or_a_password_is_refused(tmp_path, line, words):
    (tmp_path / "mine.py").write_text(f"import os\n{line}\n")
    with pytest.raises(InputError, match=f"mine.py line 2 holds {words}"):
        Relocation([Path("/home/me/work")]).require_none_in(tmp_path)


def test_failures_lose_their_paths_and_addresses():
    error = "rack7 at 10.1.2.3:6379 could not open /home/me/work/a.txt for http://db.example/x"
    record = made_up_record(runs=1, failures=[Failure("replication", "case", "ga", 1, error)])
    record = replace(
        record, replications=[replace(run, node="rack7/10.1.2.3/ab12cd") for run in record.replications]
    )
    (failure,) = anonymous(record, {}, "experiment.yaml", Relocation([])).failures
    assert failure.error == "node 1 at (address) could not open a.txt for (address)"


@pytest.mark.parametrize(
    ("files", "index", "words"),
    [
        ({"../outside.txt": "x"}, {}, "outside its folder"),
        ({}, {"experiment": "../../study.yaml"}, "outside its folder"),
        ({}, {"id": "../x"}, "not the id of a run"),
        ({}, {"format": 99}, "Upgrade Railfleet"),
    ],
)
def test_a_bad_archive_is_refused_before_anything_is_written(archive, tmp_path, files, index, words):
    index = json.loads(contents(archive)["archive.json"]) | index
    path = zipped(tmp_path / "bad.zip", {"a.txt": "", "archive.json": json.dumps(index)} | files)
    assert words in railfleet_json("verify", path, "--keep", tmp_path / "kept", status=2)["error"]
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["bad.zip"]


def test_other_files_are_no_archives_and_the_help_warns_of_code(tmp_path):
    (tmp_path / "text.zip").write_text("hello")
    assert "as a zip file" in railfleet_json("verify", tmp_path / "text.zip", status=2)["error"]
    assert (
        "no archive.json"
        in railfleet_json("verify", zipped(tmp_path / "a.zip", {"a": ""}), status=2)["error"]
    )
    assert "runs the code in the archive" in railfleet("verify", "--help", process=True).stdout

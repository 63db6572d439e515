from functools import partial
from pathlib import Path

import pytest

from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.pipeline.plugins.data_files import data_digests
from railfleet.pipeline.plugins.source import find_plugin
from tests import support
from tests.pipeline.experiment.study import rows
from tests.support import DATA

railfleet_json = partial(support.railfleet_json, tracked=False)
SOLVER = """
from pathlib import Path
import railfleet, tables

BESIDE = Path(__file__).with_name("beside.txt")

@railfleet.solver(defaults={"weights": "default.txt"})
def solve(instance, settings, seed, budget, evaluator):
    return evaluator.bounds // int(Path(settings["weights"]).read_text())
"""
LARGE = " " * 5_000_001


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"code/mine.py": SOLVER, "code/tables/__init__.py": "", "code/tables/large.bin": LARGE}
    for name in ("code/beside.txt", "default.txt", "a.txt", "b.txt", "model/part/c.txt", "unrelated.txt"):
        files[name] = "1"
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


@pytest.mark.parametrize(
    ("file", "settings", "counts"),
    [
        ("code/tables/large.bin", {}, True),
        ("code/beside.txt", {}, True),
        ("a.txt", {"weights": "a.txt"}, True),
        ("a.txt", {"weights": {"layers": [3, "./a.txt"]}}, True),
        ("model/part/c.txt", {"weights": "model"}, True),
        (
            "unrelated.txt",
            {"a": ".", "b": "/", "c": "", "d": "x" * 5000, "e": "~\0", "f": "/dev/zero"},
            False,
        ),
    ],
)
def test_a_change_to_a_file_that_the_solver_may_read_is_seen(file, settings, counts):
    plugin = find_plugin("code/mine.py:solve", [Path()])
    before = data_digests(plugin, settings, [Path()])
    Path(file).write_text(Path(file).read_text()[1:] + "2")
    assert (data_digests(plugin, settings, [Path()]) != before) == counts


def test_the_files_that_tuning_may_choose_count():
    tuning = {"instances": ["test7"], "space": {"mine": {"weights": ["a.txt", "b.txt"]}}}
    study = {"instances": ["test7"], "algorithms": {"mine": {"use": "code/mine.py:solve"}}, "tuning": tuning}
    files = load_experiment(study).data["mine"]
    assert list(files) == ["a.txt", "b.txt", "beside.txt", "default.txt", "tables/large.bin"]


def test_retrained_weights_are_not_taken_for_the_old_ones(tmp_path):
    weights = tmp_path / "a.txt"
    Path("study.yaml").write_text(
        f"instances: [{DATA / 'tiny'}]\nreplications: 1\n"
        f"algorithms: {{sa: {{}}, mine: {{use: 'code/mine.py:solve', weights: {weights}}}}}"
    )
    first = railfleet_json("run", "study.yaml")
    weights.write_text("2")
    assert (
        f"the file {weights} of mine changed"
        in railfleet_json("run", "study.yaml", "--resume", status=2)["error"]
    )
    grown = railfleet_json("run", "study.yaml", "--from", "latest")
    assert (grown["reused"], grown["computed"]) == (1, 1)
    before, after = (rows(Path(one["folder"]) / "runs.csv")[1]["profit"] for one in (first, grown))
    assert before != after == "412.0"
    (difference,) = railfleet_json("compare", "previous", "latest", status=3)["differences"]
    assert (difference["kind"], difference["name"]) == ("data", f"mine.{weights}")

"""An algorithm and a tuning method are each added by one new file, as docs/architecture.md shows."""

import os
import re
import shutil
from pathlib import Path

from railfleet.solvers.algorithms.lns import SOLVER
from railfleet.solvers.lns.neighbourhood import all_neighbourhoods
from tests.in_process import add_mlflow_database
from tests.pipeline.experiment.study import rows
from tests.support import DATA, ROOT, railfleet_json


def test_the_manuals_neighbourhood_needs_one_file(tmp_path):
    package = shutil.copytree(ROOT / "railfleet", tmp_path / "site" / "railfleet")
    page = (ROOT / "docs" / "lns.md").read_text()
    ((name, source),) = re.findall(r"`(\S+\.py)`:\n\n```python\n(.*?)```", page, re.DOTALL)
    (package / name).write_text(source)
    words = "solve", "test7-trains", "--algorithm", "lns", "--evaluations", 20_000
    answer = railfleet_json(*words, env=os.environ | {"PYTHONPATH": str(package.parent)}, cwd=tmp_path)
    assert {one["name"]: one["kept"] for one in answer["neighbourhoods"]}["unload"] > 0


def test_the_manual_lists_the_settings_and_neighbourhoods_of_lns():
    page = (ROOT / "docs" / "lns.md").read_text()
    for name, default in SOLVER.defaults.items():
        assert f"| `{name}`{' *' * (name in SOLVER.space)} | {str(default).removesuffix('.0')} |" in page
    assert [name for name in all_neighbourhoods() if f"| `{name}` |" not in page] == []


def test_the_manuals_algorithm_and_tuning_method_need_one_file_each(tmp_path):
    package = shutil.copytree(ROOT / "railfleet", tmp_path / "site" / "railfleet")
    page = (ROOT / "docs" / "architecture.md").read_text()
    files = re.findall(r"`(\S+\.py)`:\n\n```python\n(.*?)```", page, re.DOTALL)[:2]
    assert [name for name, _ in files] == ["solvers/algorithms/share.py", "tuning/methods/diagonal.py"]
    for name, source in files:
        (package / name).write_text(source)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(package.parent)}}

    solved = railfleet_json("solve", DATA / "tiny", "--algorithm", "share", "--set", "divisor=2", **options)
    assert (solved["profit"], solved["delay"]) == (412, 7)
    refused = railfleet_json(
        "solve", "test7", "--algorithm", "share", "--set", "divisor=0", status=2, **options
    )
    assert "divisor must be a whole number of 1 or more" in refused["error"]

    (tmp_path / "study.yaml").write_text(
        "instances: [test7]\nreplications: 1\nalgorithms: [share]\n"
        "tuning: {instances: [test7], method: diagonal, repeats: 1, validation_repeats: 0}"
    )
    add_mlflow_database(tmp_path / "results")
    answer = railfleet_json("tune", "study.yaml", "--workers", 1, **options)
    scores = {int(row["divisor"]): float(row["score"]) for row in rows(Path(answer["folder"]) / "tuning.csv")}
    assert list(scores) == [1, 2, 4]
    assert answer["tuned"] == {"share": {"divisor": max(scores, key=scores.get)}}

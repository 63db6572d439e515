"""A rule is added by two new files, as docs/architecture.md shows. Whatever does not know it refuses it."""

import json
import os
import re
import shutil
import subprocess
import sys

import openpyxl
import pytest

from railfleet.solvers import registry
from tests.solvers.exact.networks import cbc_optimum
from tests.support import DATA, ROOT

PAGE = (ROOT / "docs" / "architecture.md").read_text()
FILES = dict(re.findall(r"`(\S+/rules/\S+\.py)`:\n\n```python\n(.*?)```", PAGE, re.DOTALL))
OWN = """
import numpy as np, railfleet
def stand(instance, settings, seed, budget, evaluator):
    return railfleet.Plan(np.zeros(instance.shape, int), [])
def wait(morning, settings):
    return 0 * morning.waiting, 0 * morning.waiting
"""
# One process runs all commands, and prints the JSON of each.
DRIVER = """
import json, sys
from railfleet.pipeline.cli.main import main
for words in json.loads(sys.argv[1]):
    main([*words.split(), "--json"])
"""


@pytest.fixture
def run(tmp_path):
    package = shutil.copytree(ROOT / "railfleet", tmp_path / "site" / "railfleet")
    shutil.copytree(DATA / "tiny", tmp_path / "plain")
    shutil.copytree(DATA / "tiny", tmp_path / "case")
    (tmp_path / "case" / "shunting.csv").write_text("station,wagons,fee\nMill,1,2.25\nPort,1,0\n")
    (tmp_path / "own.py").write_text(OWN)

    def run(files, *commands):
        for name in files:
            (package / name).write_text(FILES[name])
        env = os.environ | {"PYTHONPATH": str(package.parent)}
        words = [sys.executable, "-c", DRIVER, json.dumps(commands)]
        done = subprocess.run(words, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=300)
        assert "Traceback" not in done.stderr, done.stderr
        answers = json.loads("[" + re.sub(r"(?m)^}\n{|}\n{", "},{", done.stdout) + "]")
        assert len(answers) == len(commands)
        return answers

    return run


def test_a_rule_without_rows_is_checked_and_refused_by_every_solver(run, tmp_path):
    (tmp_path / "study.yaml").write_text("instances: [case]\nalgorithms: [ga]\n")
    solvers = [name for name in registry.names() if name != "rule"]
    _, checked, own, _, *refused = run(
        ["solvers/problem/rules/shunting.py"],
        "solve plain --out free",
        "check case free",
        "solve case --algorithm own.py:stand",
        "new template.xlsx",
        *(f"solve case --algorithm {name}" for name in solvers),
        "solve case --algorithm rule --fleet free",
        *(f"simulate case --policy {name}" for name in ("keep", "replan", "rule", "ga", "own.py:wait")),
        "export case model.mps",
        "run study.yaml --dry-run",
    )
    assert "more empty wagons leave than shunting.csv row 2 allows" in checked["problems"][0]
    assert own["shunting_cost"] == 0
    for answer in refused:
        assert 'cannot honour shunting, which instance "tiny" sets' in answer["error"]
        assert "`exact` can" not in answer["error"]
    sheet = openpyxl.load_workbook(tmp_path / "template.xlsx")["shunting"]
    assert [cell.value for cell in sheet[1]] == ["station", "wagons", "fee"]


def test_with_its_rows_exact_export_and_advance_honour_it(run, tmp_path):
    plain, solved, checked, _, _, following, within, kept = run(
        FILES,
        "solve plain --gap 0",
        "solve case --gap 0 --out plan",
        "check case plan",
        "export case model.mps",
        "advance case plan --day 2 --out next",
        "solve next --fleet next",
        "solve case --max-delay 2",
        "simulate case --policy keep",
    )
    assert solved["score"] == checked["score"] == pytest.approx(solved["bound"])
    assert solved["score"] < plain["score"]
    assert checked["shunting_cost"] > 0
    assert cbc_optimum(tmp_path / "model.mps") == pytest.approx(-solved["score"])
    assert (tmp_path / "next" / "shunting.csv").read_text("utf-8-sig").split()[1:] == [
        "Mill,1,2.25",
        "Port,1,0",
    ]
    assert "shunting_cost" in following
    assert within["delay"] == 2
    assert "keep cannot honour shunting" in kept["error"]

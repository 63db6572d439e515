import shutil
from pathlib import Path

import pytest

from tests.support import DATA, railfleet_json


@pytest.mark.parametrize(
    "command",
    [["solve"], ["solve", "--vary", "delay_cost=x1,x2"], ["simulate", "--scenarios", 2, "--threads", 1]],
    ids=["plan", "what-if", "simulation"],
)
def test_what_the_reader_warned_of_stands_above_the_first_table(command, tmp_path):
    instance = shutil.copytree(DATA / "tiny", tmp_path / "tiny")
    (instance / "notes.csv").write_text("a,b\n1,2\n")
    answer = railfleet_json(command[0], instance, *command[1:], "--out", tmp_path / "out")
    assert "not used: notes.csv" in Path(answer["report"]).read_text().partition("<figure")[0]

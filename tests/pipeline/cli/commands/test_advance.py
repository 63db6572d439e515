import shutil

import pytest

from railfleet import load_instance
from railfleet.pipeline.cli.main import main
from railfleet.pipeline.files.plan.reader import read_fleet
from tests.support import DATA, railfleet, railfleet_json

TINY = (DATA / "tiny", DATA / "tiny-plan")


@pytest.mark.parametrize("name", ["next", "next.xlsx"])
def test_the_state_after_a_day_is_an_instance_with_its_fleet(tmp_path, name):
    out = tmp_path / name
    answer = railfleet_json("advance", *TINY, "--day", 1, "--out", out, "--days", 9)
    instance = load_instance(out)
    assert (answer["standing"], answer["under_way"], instance.days) == (0, 5, 9)
    assert (read_fleet(out, instance).sum(), instance.under_way.wagons.sum()) == (0, 5)
    assert instance.demand.wagons.sum() == 10 - 5


def test_scenarios_are_written_with_it(tmp_path):
    folder = shutil.copytree(TINY[0], tmp_path / "tiny")
    rows = "high,Mill,Mine,open,6,9\nnone,Mill,Mine,open,1,1\n"
    (folder / "scenarios.csv").write_text(f"scenario,origin,destination,wagon_type,due,wagons\n{rows}")
    assert main(["advance", str(folder), str(TINY[1]), "--day", "1", "--out", str(tmp_path / "next")]) == 0
    scenarios = load_instance(tmp_path / "next").scenarios
    assert [(name, own.due.tolist(), own.wagons.tolist()) for name, own in scenarios] == [
        ("high", [5], [9]),
        ("none", [], []),
    ]


def test_nothing_is_written_for_a_bad_day_or_plan_and_nothing_is_replaced(tmp_path):
    out, plan = tmp_path / "next", tmp_path / "plan"
    assert "from 1 to 6" in railfleet_json("advance", *TINY, "--day", 7, "--out", out, status=2)["error"]
    plan.mkdir()
    (plan / "fleet.csv").write_text("station,wagon_type,wagons\n")
    (plan / "moves.csv").write_bytes((TINY[1] / "moves.csv").read_bytes())
    done = railfleet("advance", TINY[0], plan, "--day", 2, "--out", out)
    assert (done.returncode, "more wagons leave" in done.stderr, out.exists()) == (1, True, False)
    assert "exists" in railfleet_json("advance", *TINY, "--day", 2, "--out", plan, status=2)["error"]

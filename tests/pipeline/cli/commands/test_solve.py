import csv
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.pipeline.files.plan.reader import read_plan
from railfleet.solvers.problem.replay import replay
from tests.support import COMMAND, DATA, hear_ctrl_c, railfleet, railfleet_json

TINY, FLEET = DATA / "tiny", DATA / "tiny-plan" / "fleet.csv"
COSTS = ("loaded_cost", "empty_cost", "ownership_cost", "holding_cost")


def test_json_has_the_promised_keys_and_nothing_is_written(tmp_path):
    answer = railfleet_json("solve", TINY, cwd=tmp_path)
    wanted = {
        "algorithm": "exact",
        "profit": 508,
        "delay": 2,
        "fleet": {"open": 6},
        "stopped_by": "gap",
        "gap": 0,
    }
    assert {key: answer[key] for key in wanted} == wanted
    assert answer["score"] == answer["bound"] == pytest.approx(299.76)
    assert answer["revenue"] - sum(answer[cost] for cost in COSTS) == 508
    assert answer["seconds"] > 0
    assert not list(tmp_path.iterdir())


def test_the_text_answers_a_planners_questions():
    text = " ".join(railfleet("solve", TINY, "--fleet", FLEET).stdout.split())
    assert "open 5 6 10 9 70.0% 18.2% 76.7% 4" in text
    assert "Empty trips -20 Ownership -300 Holding -14 Profit 496" in text
    assert "loses 22.64 (7.6%) of score against the best fleet" in text
    assert "one more wagon, best placed, is worth about 22.64" in text
    assert "Mine Mill open 4 7 1" in text


def test_each_point_of_the_front_is_a_plan_and_goes_with_the_next_solve(tmp_path):
    out, instance = tmp_path / "plan", load_instance("test7")
    railfleet("solve", "test7", "--front", 5, "--out", out)
    rows = list(csv.DictReader((out / "front.csv").read_text().splitlines()))
    assert [row["point"] for row in rows] == list("12345")
    for row in rows:
        plan = read_plan(out / "front" / row["point"], instance)
        outcome = replay(instance, plan)
        assert (outcome.profit, outcome.delay) == (float(row["profit"]), int(row["delay"]))
        assert plan.fleet.sum() == int(row["fleet"])
    assert railfleet_json("solve", "test7", "--max-delay", 100, "--out", out)["delay"] <= 100
    assert (out / "report.html").exists()
    assert not list(out.glob("front*"))


def test_the_front_counts_the_wagons_to_own_as_the_summary_does(tmp_path):
    replace(load_instance(TINY), availability=[0.5]).write(tmp_path / "case")
    answer = railfleet_json("solve", tmp_path / "case", "--front", 3, "--out", tmp_path / "plan")
    rows = list(csv.DictReader((tmp_path / "plan" / "front.csv").read_text().splitlines()))
    assert [int(row["owned:open"]) for row in rows] == [one["owned"]["open"] for one in answer["front"]]
    assert [int(row["owned"]) for row in rows] == [2 * int(row["fleet"]) for row in rows] != [0] * len(rows)


def test_a_workbook_gets_its_report_beside_it(tmp_path):
    answer = railfleet_json("solve", TINY, "--out", tmp_path / "plan.xlsx")
    assert answer["report"] == str(tmp_path / "plan-files" / "report.html")
    assert (tmp_path / "plan-files" / "report.html").exists()
    assert railfleet_json("check", TINY, tmp_path / "plan.xlsx")["profit"] == 508


def test_a_folder_that_is_not_a_plan_is_left_alone(tmp_path):
    (tmp_path / "fleet.csv").write_text("mine")
    assert "not a plan" in railfleet_json("solve", TINY, "--out", tmp_path, status=2)["error"]
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_no_plan_is_exit_1_with_a_value_that_would_do(tmp_path):
    done = railfleet("solve", TINY, "--fleet", FLEET, "--max-delay", 0, "--out", tmp_path / "plan")
    assert done.returncode == 1
    assert "--max-delay 4 would do" in done.stderr
    assert not list(tmp_path.iterdir())


def test_settings_reach_a_search():
    answer = railfleet_json("solve", "test7", "--algorithm", "ga", "--set", "generations=3")
    assert (answer["iterations"], answer["stopped_by"]) == (3, "generations")
    assert "KEY=VALUE" in railfleet_json("solve", TINY, "--algorithm", "ga", "--set", "3", status=2)["error"]


def test_a_long_solve_shows_progress_and_stops_on_ctrl_c(tmp_path):
    command = [*COMMAND, "solve", "iran30", "--gap", "0", "--out", tmp_path / "plan"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c) as process:
        try:
            assert "plan: " in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()
    assert not list(tmp_path.iterdir())


def test_a_small_solve_imports_nothing_heavy(tmp_path):
    script = (
        "import sys; from railfleet.pipeline.cli.main import main; "
        "main(['solve', 'test7', '--out', 'plan']); "
        "print({'ray', 'mlflow', 'optuna', 'numba', 'scipy', 'pandas'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.endswith("report.html\nset()\n")


def test_a_plan_far_from_its_bound_is_called_poor_at_once():
    cut_short = railfleet("solve", "test7", "--time-limit", 1e-6).stdout
    assert cut_short.startswith("test7: This plan is poor, ")
    assert "poor" not in railfleet("solve", "test7").stdout


def test_a_search_that_never_began_is_no_answer():
    answer = railfleet_json("solve", DATA / "running" / "shuttle", "--time-limit", 1e-6, status=1)
    assert answer["error"].startswith("no plan was found in the time allowed, though one may exist.")

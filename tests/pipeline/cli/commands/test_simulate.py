import os
import shutil
import subprocess
import sys
from statistics import fmean

import pytest

from railfleet import load_instance, replay
from railfleet.pipeline.files.plan.reader import read_fleet, read_plan
from tests.browser import opened
from tests.support import DATA, railfleet, railfleet_json


@pytest.fixture
def with_months(tmp_path):
    folder = shutil.copytree(DATA / "tiny", tmp_path / "tiny")
    rows = "<b>May,Mine,Mill,open,3,2\n../June,Mill,Mine,open,6,3\n"
    (folder / "scenarios.csv").write_text("scenario,origin,destination,wagon_type,due,wagons\n" + rows)
    return folder


def test_every_scenarios_plan_replays_to_its_figures_and_the_means_are_theirs(tmp_path):
    found = railfleet_json("simulate", "test7", "--scenarios", 3, "--out", tmp_path / "out")
    assert found["policy"] == "replan"
    assert found["promised"] == pytest.approx(railfleet_json("solve", "test7", "--gap", 0)["score"])
    for row in found["scenarios"]:
        actual = load_instance(f"{row['folder']}/instance")
        outcome = replay(actual, read_plan(row["folder"], actual))
        assert (outcome.profit, outcome.delay, outcome.score) == (row["profit"], row["delay"], row["score"])
        assert row["gap"] == pytest.approx(1 - row["score"] / row["bound"])
    for name in ("profit", "delay", "score", "gap", "on_time"):
        assert found[name] == pytest.approx(fmean(row[name] for row in found["scenarios"]))
        assert found["intervals"][name][0] < found[name] < found["intervals"][name][1]
    assert found["bad_case"] == min(row["profit"] for row in found["scenarios"])
    assert read_fleet(tmp_path / "out" / "fleet.csv", actual).sum() == sum(found["fleet"].values())


def test_it_says_that_it_uses_the_defaults_and_with_no_variation_keep_keeps_the_promise():
    changes = ("--set", "uncertainty.lane_cv=0", "--set", "day_cv=0")
    done = railfleet("simulate", DATA / "tiny", "--policy", "keep", *changes)
    assert "the defaults are used: notice_days 2." in done.stderr
    assert "promised a profit of 508 EUR. Run by keep, a fleet of 6 wagons earns 508 EUR" in done.stdout


def test_own_scenarios_are_played_and_a_second_run_keeps_the_users_files(with_months, tmp_path):
    out = tmp_path / "out"
    found = railfleet_json("simulate", with_months, "--policy", "rule", "--out", out)
    assert [(row["scenario"], row["loads"]) for row in found["scenarios"]] == [("<b>May", 2), ("../June", 3)]
    assert "<b>May" not in (out / "report.html").read_text()
    (out / "notes.txt").write_text("mine")
    railfleet_json("simulate", with_months, "--policy", "rule", "--scenarios", 1, "--out", out)
    assert (len(list((out / "scenarios").iterdir())), (out / "notes.txt").read_text()) == (1, "mine")


def test_a_folder_of_the_users_is_refused(with_months):
    assert "not a simulation" in railfleet_json("simulate", "test7", "--out", with_months, status=2)["error"]


def test_without_the_flag_it_imports_no_ray_even_if_a_cluster_is_named_in_the_environment():
    script = (
        "import sys; from railfleet.pipeline.cli.main import main; "
        "status = main(['simulate', sys.argv[1], '--policy', 'keep', '--scenarios', '2']); "
        "print(status, {'ray', 'mlflow', 'optuna'} & set(sys.modules))"
    )
    command, named = [sys.executable, "-c", script, DATA / "tiny"], os.environ | {"RAY_ADDRESS": "auto"}
    assert subprocess.run(command, env=named, capture_output=True, text=True).stdout.endswith("\n0 set()\n")


def test_it_refuses_to_replace_what_it_reads(tmp_path):
    out, quick = tmp_path / "out", ("--policy", "keep", "--scenarios", 1)
    railfleet_json("simulate", DATA / "tiny", *quick, "--out", out)
    (tmp_path / "link").symlink_to(out / "scenarios")
    shutil.copytree(DATA / "tiny", out / "scenarios" / "2")
    before = {file: file.read_bytes() for file in out.rglob("*.*")}
    for inputs in (
        [out / "scenarios/1/instance"],
        [tmp_path / "link/1/instance"],
        [out / "scenarios/2"],
        [DATA / "tiny", "--fleet", out / "fleet.csv"],
        [DATA / "tiny", "--fleet", out / "scenarios/1"],
    ):
        assert "would replace" in railfleet_json("simulate", *inputs, *quick, "--out", out, status=2)["error"]
    assert {file: file.read_bytes() for file in out.rglob("*.*")} == before
    own = shutil.copytree(DATA / "tiny", out / "mine")
    railfleet_json(
        "simulate", own, *quick, "--fleet", shutil.copy(out / "fleet.csv", out / "my.csv"), "--out", out
    )


def test_solve_points_to_simulate():
    assert "railfleet simulate" in railfleet("solve", DATA / "tiny").stdout


def test_the_report_of_a_sizing_draws_every_plot(tmp_path):
    found = railfleet_json("simulate", DATA / "tiny", "--size", "--scenarios", 4, "--out", tmp_path / "out")
    assert found["fleet"]["open"] in [point["wagons"] for point in found["size"]["curves"]["open"]]
    with opened(found["report"]) as visit:
        assert (visit.errors, visit.blank, visit.requests) == ([], [], [])
        assert visit.drawn == ["size-profit-open", "size-punctuality-open", "profit", "hindsight"]

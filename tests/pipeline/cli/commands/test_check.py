import shutil

import pytest

from tests.support import DATA, railfleet, railfleet_json


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(DATA / "tiny", tmp_path / "tiny")
    shutil.copytree(DATA / "tiny-plan", tmp_path / "plan")
    return tmp_path


def append(file, line):
    file.write_text(f"{file.read_text()}{line}\n")


def test_the_worked_example(folder):
    answer = railfleet_json("check", "tiny", "plan", cwd=folder)
    assert (answer["valid"], answer["problems"], answer["profit"], answer["delay"]) == (True, [], 496, 4)
    assert answer["score"] == pytest.approx(277.12)
    assert "277.12" in railfleet("check", "tiny", "plan", cwd=folder).stdout


def test_a_plan_that_breaks_a_rule_is_a_negative_verdict(folder):
    append(folder / "plan" / "moves.csv", "9,Mine,Mill,open,0,1")
    answer = railfleet_json("check", "tiny", "plan", cwd=folder, status=1)
    assert (answer["valid"], answer["profit"]) == (False, None)
    assert "after the last day" in answer["problems"][0]


def test_bad_input_lists_problems_and_warnings(folder):
    append(folder / "tiny" / "demand.csv", "Mine,Prot,open,9,1")
    (folder / "tiny" / "link.csv").touch()
    answer = railfleet_json("check", "tiny", cwd=folder, status=2)
    assert (answer["valid"], len(answer["problems"]), len(answer["warnings"])) == (False, 2, 1)
    done = railfleet("check", "tiny", cwd=folder)
    assert done.stdout == ""
    assert all(message in done.stderr for message in answer["problems"] + answer["warnings"])


def test_a_warning_does_not_fail_the_check(folder):
    append(folder / "tiny" / "demand.csv", "Mine,Port,open,1,1")
    answer = railfleet_json("check", "tiny/instance.yaml", cwd=folder)
    assert answer["valid"]
    assert "cannot arrive on time" in answer["warnings"][0]


def test_an_experiment_file_is_checked_with_line_numbers(folder):
    (folder / "study.yaml").write_text("name: study\ninstances: [tiny]\nalgorithms: {ga: {}}\n")
    assert railfleet_json("check", "study.yaml", cwd=folder)["valid"]
    append(folder / "study.yaml", "replicatons: 2")
    (problem,) = railfleet_json("check", "study.yaml", cwd=folder, status=2)["problems"]
    assert "line 4" in problem
    assert "replications" in problem


def test_check_accounts_for_what_was_read_and_solve_warns_of_the_rest(folder):
    (folder / "tiny" / "wagon_types.csv").write_text(
        "wagon_type,ownership_cost_per_day,holding_cost_per_day,payload_tonnes\nopen,10,2,60\n"
    )
    (folder / "tiny" / "demand.csv").write_text(
        "origin,destination,wagon_type,due,tonnes\nMine,Mill,open,2,90.5\n"
    )
    shutil.copy(folder / "plan" / "fleet.csv", folder / "tiny")
    answer = railfleet_json("check", "tiny", cwd=folder)
    assert answer["tables"][-1] == {
        "table": "demand",
        "source": "demand.csv",
        "rows": 1,
        "loads": 2,
        "tonnes": 90.5,
    }
    assert answer["unused"] == ["fleet.csv"]
    assert "--fleet" in railfleet("solve", "tiny", cwd=folder).stderr
    assert railfleet("solve", "tiny", "--fleet", "tiny/fleet.csv", cwd=folder).stderr == ""

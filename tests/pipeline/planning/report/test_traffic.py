import csv

import pytest

from railfleet import Solution, load_instance
from railfleet.pipeline.planning.report.sentences import headline
from railfleet.pipeline.store.packing import pack_plan, unpack_plan
from railfleet.solvers.problem.replay import replay
from tests.solvers.trains import OPTIMA, small
from tests.support import DATA, railfleet_json

CASE = DATA / "trains" / "small-2"
OWN = """
import numpy as np, railfleet

def solve(instance, settings, seed, budget, evaluator):
    lanes, length = instance.lanes, int(instance.tables["trains"]["max_wagons"][0])
    fleet = np.zeros(instance.shape, int)
    fleet[0, lanes.origin[0]] = length
    route = 1, lanes.origin[0], lanes.destination[0]
    return railfleet.Plan(fleet, [(*route, 0, 0, length)], {"trains": [(*route, 2)]})
"""


def rows(path):
    return list(csv.DictReader(path.open(encoding="utf-8-sig")))


def test_the_summary_the_tables_and_the_json_agree(tmp_path):
    answer = railfleet_json("solve", CASE, "--gap", 0, "--out", tmp_path / "plan")
    trains, use = (rows(tmp_path / "plan" / f"{name}.csv") for name in ("trains", "capacity_use"))
    total = {name: sum(int(row[name]) for row in trains) for name in ("trains", "wagons", "single", "places")}
    assert answer["trains"] == total["trains"] == sum(day["trains"] for day in answer["trains_by_day"])
    assert answer["single_share"] == total["single"] / total["wagons"]
    assert answer["train_fill"] == (total["wagons"] - total["single"]) / total["places"]
    costs = sum(value for name, value in answer.items() if name.endswith("_cost"))
    assert answer["revenue"] - costs == pytest.approx(answer["profit"])
    worths = [one["worth"] for one in answer["bottlenecks"]]
    assert worths == sorted(worths, reverse=True)
    assert worths[0] > 0
    assert [float(row["worth"]) for row in rows(tmp_path / "plan" / "bottlenecks.csv")] == pytest.approx(
        worths
    )
    assert sum(int(row["used"]) for row in use) == sum(sum(one["used"]) for one in answer["bottlenecks"])
    page = (tmp_path / "plan" / "report.html").read_text()
    assert all(
        words in page for words in ("It is an estimate", "How full they are", "Use of each limit by day")
    )


@pytest.mark.parametrize(("plan", "following"), [("plan", "next"), ("plan.xlsx", "next.xlsx")])
def test_a_plan_is_replaced_checked_and_handed_on(tmp_path, plan, following):
    for _ in range(2):
        railfleet_json("solve", CASE, "--gap", 0, "--out", plan, cwd=tmp_path)
    checked = railfleet_json("check", CASE, plan, cwd=tmp_path)
    assert checked["score"] == pytest.approx(OPTIMA["small-2"])
    assert not [warning for warning in checked["warnings"] if "trains" in warning]
    railfleet_json("advance", CASE, plan, "--day", 3, "--out", following, cwd=tmp_path)
    read = railfleet_json("check", following, cwd=tmp_path)["tables"]
    assert {"trains", "capacity", "under_way", "links"} <= {table["table"] for table in read}
    assert "booked" in load_instance(tmp_path / following).tables
    assert railfleet_json("solve", following, "--fleet", following, cwd=tmp_path)["gap"] < 1e-3


@pytest.mark.parametrize(("gap", "opening"), [(0.06, "With "), (0.2, "This plan is unproven")])
def test_only_a_wide_gap_under_trains_is_called_unproven(gap, opening):
    instance, plan = small("small-0")
    solution = Solution(instance, "exact", plan, 100, 0, 62, 1, "time_limit", bound=62 / (1 - gap), gap=gap)
    assert headline(solution).startswith(opening)


def test_a_users_solver_reads_the_tables_and_returns_its_own_trains(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    assert railfleet_json("solve", "test7-trains", "--algorithm", "own.py:solve", cwd=tmp_path)["trains"] == 2


def test_a_stored_plan_keeps_its_trains():
    instance, plan = small("small-0")
    assert replay(instance, unpack_plan(pack_plan(plan))).score == pytest.approx(OPTIMA["small-0"])

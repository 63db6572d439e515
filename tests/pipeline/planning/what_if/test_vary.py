import pytest

from railfleet import load_instance, simulate, solve, vary_instance
from tests.browser import opened
from tests.pipeline.experiment.study import rows
from tests.support import DATA, railfleet, railfleet_json

TINY = DATA / "release-0.2.0" / "tiny"


def test_each_case_is_the_plan_of_the_changed_instance(tmp_path):
    keys = ("--vary", "lanes.revenue=x0.5,x2", "--vary", "wagon_types.max_wagons=1,1000")
    for _ in range(2):
        answer = railfleet_json("solve", TINY, *keys, "--out", tmp_path / "out")
    table = rows(tmp_path / "out" / "cases.csv")
    assert len({case["profit"] for case in answer["cases"]}) > 2
    for number, (case, row) in enumerate(zip(answer["cases"], table, strict=True), start=1):
        alone, plan = solve(vary_instance(TINY, case["varied"])), tmp_path / "out" / "plans" / str(number)
        assert case["profit"] == float(row["profit"]) == alone.profit
        assert (case["fleet"], row["lanes.revenue"]) == (alone.fleet, case["varied"]["lanes.revenue"])
        assert railfleet_json("check", plan / "instance", plan)["score"] == pytest.approx(alone.score)
    with opened(answer["report"]) as visit:
        assert (visit.errors, visit.blank, list(visit.drawn)) == ([], [], ["what-if"])
        best = max(answer["cases"], key=lambda case: case["score"])
        lead = visit.page.inner_text(".lead")
        assert all(f"{key}={value}" in lead for key, value in best["varied"].items())
        assert "Score" in visit.figure("what-if").first.locator("th").all_text_contents()


def test_simulated_cases_meet_the_same_scenarios():
    words = ("--policy", "replan", "--scenarios", 3, "--threads", 1, "--vary", "delay_cost=x1,x1.000001")
    first, more, near, _ = railfleet_json("simulate", TINY, *words, "--vary", "extra_fleet=0,0.5")["cases"]
    assert first["profit"] == simulate(TINY, scenarios=3, threads=1, settings={"extra_fleet": 0}).profit
    assert near["intervals"]["profit_change"] == [0, 0] != first["intervals"]["profit"]
    assert sum(more["fleet"].values()) > sum(first["fleet"].values())


def test_a_case_without_a_plan_is_a_row_that_says_why(tmp_path):
    instance = load_instance(TINY)
    (tmp_path / "fleet.csv").write_text(
        f"station,wagon_type,wagons\n{instance.stations[0]},{instance.wagon_types[0]},5\n"
    )
    words = ("--fleet", tmp_path / "fleet.csv", "--vary", "wagon_types.max_wagons=4,5")
    short, enough = railfleet_json("solve", TINY, *words)["cases"]
    assert ("max_wagons" in short["problem"], short["profit"], enough["problem"]) == (True, None, None)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["delay_cost"], "must be KEY=A,B,C"),
        (["delay_cost=1,000"], "1000 without a comma"),
        (["delay_cots=1,2"], 'Did you mean "delay_cost"'),
        (["uncertainty.day_cv=1,2"], "use `railfleet simulate --vary`"),
        (["delay_cost=1", "--front", 3], "leave out --front"),
        (["algorithms.sa.population=14", "--algorithm", "ga"], "the algorithm is ga"),
        (["population=14", "--algorithm", "ga", "--set", "population=20"], "both --set and --vary"),
        (["delay_cost=1", "--out", TINY], "is not a what-if that Railfleet wrote"),
    ],
)
def test_a_slip_is_refused(words, message):
    done = railfleet("solve", TINY, "--vary", *words)
    assert (done.returncode, message in " ".join(done.stderr.split())) == (2, True)


@pytest.mark.parametrize(
    "words", [["solve"], ["solve", "--algorithm", "ga", "--evaluations", 200], ["simulate", "--scenarios", 3]]
)
def test_cases_side_by_side_give_what_they_give_one_after_another(words):
    vary = ["--vary", "delay_cost=0,20,500", "--vary", "lanes.revenue=x1,x0.5"]
    alone, together = (railfleet_json(words[0], TINY, *words[1:], *vary, "--threads", n) for n in (1, 4))
    assert together == alone
    assert len({case["score"] for case in alone["cases"]}) > 3

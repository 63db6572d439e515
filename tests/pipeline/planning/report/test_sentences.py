from dataclasses import replace

import pytest

from railfleet import load_instance, solve
from railfleet.pipeline.planning.report.sentences import findings, headline
from railfleet.pipeline.planning.report.text import plan_data, summary_of
from tests.support import DATA


@pytest.fixture(scope="module")
def shuttle():
    return solve(load_instance(DATA / "running" / "shuttle"))


def test_a_repeating_fleet_includes_the_wagons_that_cross_the_end(shuttle):
    data = plan_data(shuttle, summary_of(shuttle))
    assert (data["fleet"], data["standing"], data["on_time_share"]) == ({"open": 100}, {"open": 20}, 1)
    assert headline(shuttle).startswith("With 100 wagons")
    assert "under way or being handled: 80" in " ".join(findings(shuttle, summary_of(shuttle)))


def test_a_start_from_rest_is_named_with_both_remedies(shuttle):
    once = solve(replace(shuttle.instance, horizon="once"))
    (note,) = (line for line in findings(once, summary_of(once)) if "from rest" in line)
    assert [words for words in ("40 loads", "under_way", "horizon: repeating") if words not in note] == []


@pytest.mark.parametrize(
    ("stopped_by", "gap", "poor"),
    [("time_limit", 0.64, True), ("patience", None, True), ("time_limit", 0.01, False), ("gap", 0.2, False)],
)
def test_a_plan_that_a_limit_left_far_from_its_bound_says_so_first(shuttle, stopped_by, gap, poor):
    assert headline(replace(shuttle, stopped_by=stopped_by, gap=gap)).startswith("This plan is poor") == poor

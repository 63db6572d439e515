"""The limit's clock is replaced, so that no test depends on how fast the machine is."""

from itertools import count
from types import SimpleNamespace

import pytest

from railfleet import RailfleetError, simulate
from railfleet.pipeline.planning.simulation import time_limit
from railfleet.pipeline.studies.study import Study
from tests.solvers.trains import random_railway
from tests.support import DATA, railfleet_json

TINY = DATA / "tiny"


@pytest.fixture
def a_second_for_each_run(monkeypatch):
    clock = SimpleNamespace(seconds=0)
    on_scenarios = Study.on_scenarios

    def timed(study, jobs, scenarios, bounded=True):
        results = on_scenarios(study, jobs, scenarios, bounded)
        clock.seconds += len(jobs) * len(scenarios)
        return results

    monkeypatch.setattr(Study, "on_scenarios", timed)
    monkeypatch.setattr(time_limit, "time", SimpleNamespace(monotonic=lambda: clock.seconds))
    return clock


def test_it_plays_the_first_scenarios_that_fit(a_second_for_each_run):
    limited = simulate(TINY, "keep", scenarios=40, time_limit=12, threads=1)
    assert 9 <= len(limited.scenarios) == a_second_for_each_run.seconds <= 12
    assert limited.scenarios == simulate(TINY, "keep", scenarios=len(limited.scenarios), threads=1).scenarios


def test_sizing_leaves_time_to_judge_the_fleet(a_second_for_each_run):
    found = simulate(TINY, "keep", scenarios=40, size=True, time_limit=100, threads=1)
    assert found.size
    assert len(found.scenarios) >= 5
    assert a_second_for_each_run.seconds <= 100


@pytest.mark.parametrize(
    ("seconds", "settings", "effort"), [(1000, {}, None), (20, {}, 0.25), (20, {"effort": 0.5}, 0.5)]
)
def test_under_trains_replan_works_less_where_no_scenarios_would_fit(
    a_second_for_each_run, seconds, settings, effort
):
    """The timed run takes a second at a sixteenth of the effort, so four whole runs would take 64."""
    found = simulate(
        random_railway(1, days=6), scenarios=2, time_limit=seconds, settings=settings, threads=1
    )._simulation
    assert found.settings.get("effort") == effort


def test_too_short_a_limit_is_an_error(monkeypatch):
    monkeypatch.setattr(time_limit, "time", SimpleNamespace(monotonic=count().__next__))
    with pytest.raises(RailfleetError, match="--time-limit 1 is too short"):
        simulate(TINY, "keep", time_limit=1, threads=1)


def test_the_cases_of_a_what_if_must_meet_the_same_scenarios():
    answer = railfleet_json("simulate", TINY, "--vary", "delay_cost=1,2", "--time-limit", 5, status=2)
    assert "--vary compares cases on the same scenarios" in answer["error"]

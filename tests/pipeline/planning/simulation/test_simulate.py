import multiprocessing
import os
import re
import signal
from dataclasses import replace

import numpy as np
import pytest

from railfleet import InputError, load_instance, solve
from railfleet.pipeline.cluster import local_executor, progress
from railfleet.pipeline.planning.simulation.simulate import simulate
from railfleet.pipeline.planning.simulation.text import simulation_data, simulation_text
from railfleet.pipeline.studies import scenarios
from railfleet.solvers.policies import play
from tests.in_process import shared_services
from tests.support import DATA

TINY, TEST7 = load_instance(DATA / "tiny"), load_instance("test7")


@pytest.fixture
def pool_at_once(monkeypatch):
    monkeypatch.setattr(local_executor, "_POOL_START_SECONDS", 0)


def test_processes_and_ray_give_the_results_of_one_and_progress_is_shown(pool_at_once, monkeypatch, capsys):
    alone = simulation_data(simulate(TEST7, scenarios=3, threads=1))
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    capsys.readouterr()
    assert simulation_data(simulate(TEST7, scenarios=3, threads=2)) == alone
    assert re.search(r"Runs: scenarios [0-2]/3, hindsight \d/3; about .* left", capsys.readouterr().err)
    with shared_services():
        on_ray = simulate(TEST7, scenarios=3, cluster="local")
    assert simulation_data(on_ray) == alone
    assert "local" not in {one.node for one in on_ray.played}


def test_a_scenario_is_drawn_only_shortly_before_it_is_played(monkeypatch):
    drawn, draw = [], scenarios.scenario_of
    monkeypatch.setattr(scenarios, "scenario_of", lambda *given: drawn.append(given) or draw(*given))

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(play, "play_slice", interrupt)
    with pytest.raises(KeyboardInterrupt):
        simulate(TINY, "keep", scenarios=100_000, threads=1)
    assert 1 < len(drawn) < 50


def test_the_runs_of_a_killed_process_are_made_again(pool_at_once, monkeypatch):
    alone = simulation_data(simulate(TINY, "keep", scenarios=40, threads=1))
    others, killed, end = set(multiprocessing.active_children()), [], progress.Tally.end

    def end_and_kill(tally, job):
        end(tally, job)
        if not killed:
            killed.append((set(multiprocessing.active_children()) - others).pop())
            os.kill(killed[0].pid, signal.SIGKILL)

    monkeypatch.setattr(progress.Tally, "end", end_and_kill)
    assert simulation_data(simulate(TINY, "keep", scenarios=40, threads=2)) == alone
    assert killed[0].exitcode == -signal.SIGKILL
    assert set(multiprocessing.active_children()) == others


def test_policies_meet_the_same_scenarios_and_another_seed_gives_others():
    keep, rule, other = (
        simulate(TINY, p, scenarios=4, seed=s) for p, s in (("keep", 1), ("rule", 1), ("keep", 2))
    )
    assert keep.bounds == rule.bounds != other.bounds


def test_the_profits_of_the_types_add_up():
    for played in simulate(TEST7, "rule", scenarios=2, threads=1).played:
        assert sum(played.profits) == pytest.approx(played.profit)


def test_sizing_grows_a_fleet_that_is_far_too_small_and_judges_it_on_fresh_scenarios():
    limited = replace(TEST7, max_wagons=(None, 40, None, None))
    found = simulate(limited, "rule", scenarios=4, size=True, fleet=np.ones(TEST7.shape, int), threads=1)
    for name, points in found.sizing.curves.items():
        assert found.wagons[name] == max(points, key=lambda point: point.score.mean).wagons > 20
        assert points[-1].on_time.mean > points[0].on_time.mean
    assert found.sizing.curves["low-sided"][-1].wagons == 40
    assert "low-sided" not in found.sizing.open_ended
    assert found.gain("score").low > 0
    on_sizing = sum(max(point.score.mean for point in points) for points in found.sizing.curves.values())
    assert on_sizing != pytest.approx(found.estimates()["score"].mean)
    assert "Recommended" in simulation_text(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": "exact"}, "use --policy keep"),
        ({"cluster": "nowhere"}, "must be auto, HOST:PORT"),
        ({"scenarios": 0}, "--scenarios must be"),
        ({"settings": {"uncertainty.day_cv": -1}}, "day_cv must be"),
        ({"settings": {"uncertainty.days": 1}}, "and no days"),
        ({"settings": {"lookahead": 3}}, 'Did you mean "look_ahead"'),
        ({"policy": "ga", "fleet": np.ones(TINY.shape, int)}, "use --policy rule"),
        ({"settings": {"extra_fleet": 0.1}, "fleet": np.ones(TINY.shape, int)}, "would do nothing"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate(TINY, **options)


def test_a_given_fleet_must_keep_the_limits():
    with pytest.raises(InputError, match="over max_wagons of 2"):
        simulate(replace(TINY, max_wagons=(2,)), fleet=np.ones(TINY.shape, int))


@pytest.mark.parametrize("size", [False, True])
def test_the_promise_is_that_of_a_given_fleet(size):
    found = simulate(TINY, "keep", scenarios=4, fleet=np.ones(TINY.shape, int), size=size)
    assert found.promise.profit == solve(TINY, fleet=found.fleet).profit < solve(TINY).profit
    assert "own best fleet" not in simulation_text(found)


def test_the_promise_of_another_fleet_and_a_bad_case_without_an_interval_are_pointed_out():
    found = simulate(TINY, scenarios=2, settings={"extra_fleet": 0.5})
    text = " ".join(simulation_text(found).split())
    assert "508 EUR with its own best fleet, of 6 wagons. Run by replan, a fleet of 9 wagons" in text
    assert "Too few scenarios for an interval of the bad case" in text
    assert simulation_data(found)["intervals"]["bad_case"] is None

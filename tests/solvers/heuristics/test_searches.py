import os
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest

from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.solvers.allocation.cooling import default_energy_unit
from railfleet.solvers.allocation.evaluator import Evaluator
from railfleet.solvers.core.result import FrontPoint
from railfleet.solvers.core.solver import Budget, Run
from railfleet.solvers.errors import InputError
from railfleet.solvers.heuristics import operators
from railfleet.solvers.heuristics.function_solver import run_function
from railfleet.solvers.heuristics.search import search as search_with_room
from railfleet.solvers.jit.rng import new_rng
from railfleet.solvers.problem.front import non_dominated
from railfleet.solvers.registry import PAPER, built_in
from tests.support import ROOT

TEST7 = load_instance("test7")


def search(name, budget=None, seed=1, **settings):
    built_in(name).check(settings)
    return Run(TEST7, built_in(name), settings, seed, budget or Budget()).solve()


def from_python(function):
    return numba.njit(lambda *arguments: function(*arguments))


def test_the_papers_crossover_example():
    mother = np.array([[131, 428, 237, 167], [150, 102, 85, 97], [75, 105, 82, 111]])
    father = np.array([[98, 203, 400, 110], [250, 303, 220, 46], [146, 87, 99, 250]])
    draws = np.array([[0.21, 0.75, 0.36, 0.16], [0.35, 0.62, 0.98, 0.78], [0.65, 0.24, 0.54, 0.69]])
    first, second = np.zeros((2, 3, 4), dtype=np.int64)
    from_python(operators.cross)(mother, father, draws, first, second)
    assert first.tolist() == [[131, 203, 237, 167], [150, 303, 220, 46], [146, 105, 99, 250]]
    assert second.tolist() == [[98, 428, 400, 110], [250, 102, 85, 97], [75, 87, 82, 111]]


def test_mutation_sticks_to_the_lower_bound_and_draws_again_at_the_upper():
    bounds, fleet = np.full((1, 30_000), 3), np.full((1, 30_000), 2)
    from_python(operators.mutate)(bounds, fleet, 1.0, np.full_like(bounds, 4), new_rng(0))
    assert np.bincount(fleet[0]) / fleet.size == pytest.approx([3 / 6, 1 / 6, 1 / 6, 1 / 6], abs=0.01)


def test_the_wheel_weighs_by_score_above_the_worst():
    wheel, state, spin_roulette = np.zeros(3), new_rng(0), from_python(operators.spin_roulette)
    from_python(operators.build_roulette)(np.array([-5.0, -2.0, -4.0]), np.arange(3), wheel)
    shares = np.bincount([spin_roulette(wheel, state) for _ in range(4000)]) / 4000
    assert shares == pytest.approx([0, 0.75, 0.25], abs=0.03)


def test_elites_always_survive_and_any_other_may():
    choose, state, seen = from_python(operators.choose_survivors), new_rng(0), set()
    for _ in range(50):
        members = np.arange(8)
        choose(np.array([1.0, 9, 2, 3, 8, 4, 5, 6]), members, 2, state)
        assert members[:2].tolist() == [1, 4]
        assert sorted(members) == list(range(8))
        seen.update(members[2:4])
    assert seen == {0, 2, 3, 5, 6, 7}


@pytest.mark.parametrize(
    ("name", "settings", "evaluations", "iterations", "stopped_by"),
    [
        ("ga", {}, 28 * 401, 400, "generations"),
        ("ga", {"population": 5, "generations": 3}, 20, 3, "generations"),
        ("sa", {}, 1 + 99 * 15, 99, "temperature"),
        ("hybrid", {"population": 4, "generations": 2}, 4 * 3 * (1 + 27 * 10), 2, "generations"),
    ],
)
def test_effort_follows_from_the_settings(name, settings, evaluations, iterations, stopped_by):
    result = search(name, **settings)
    assert (result.evaluations, result.iterations, result.stopped_by) == (evaluations, iterations, stopped_by)


@pytest.mark.parametrize("name", PAPER)
def test_stop_rules_and_budgets(name):
    stall = {"stall_temperatures": 1} if name == "sa" else {"stall_generations": 1}
    assert search(name, **stall).stopped_by == "stall"
    for evaluations in (1, 100):
        capped = search(name, Budget(evaluations))
        assert (capped.evaluations, capped.stopped_by) == (evaluations, "evaluations")
    assert search(name, Budget(seconds=1e-9)).stopped_by == "time_limit"


@pytest.mark.parametrize(
    ("name", "profit", "delay"),
    [("ga", 6_326_166_500, 314), ("sa", 6_265_715_500, 257), ("hybrid", 5_905_930_000, 449)],
)
def test_seeded_results_do_not_drift(name, profit, delay):
    result = search(name, Budget(50_000))
    assert (result.profit, result.delay) == (profit, delay)
    assert result.curve[-1, 2] == result.score
    assert (np.diff(result.curve[:, [0, 2]], axis=0) > 0).all()


def test_the_front_is_that_of_everything_evaluated():
    random = np.random.default_rng(0)
    fleets = (
        random.integers(0, TEST7.fleet_bounds + 1, (3000, 4, 7)) * random.random((3000, 1, 1)) * 2
    ).astype(int)
    profit, delay, _ = Evaluator(TEST7).many(fleets)
    run = Run(TEST7, built_in("nsga2"))
    result = run_function(lambda *arguments: arguments[-1].many(fleets) and None, run)
    expected = non_dominated(FrontPoint(*pair, None) for pair in zip(profit, delay, strict=True))
    assert len(expected) > 5
    assert [(p.profit, p.delay) for p in result.front] == [(p.profit, p.delay) for p in expected]


def test_a_front_that_outgrows_its_room_loses_nothing():
    cramped, roomy = (
        search_with_room(Run(TEST7, built_in("ga"), seed=1), capacity=room) for room in (2, 1000)
    )
    assert [(p.profit, p.delay) for p in cramped.front] == [(p.profit, p.delay) for p in roomy.front]


def test_the_energy_unit_is_a_thousandth_of_the_mean_margin(tiny):
    wanted = tiny.lanes.margin[np.unique(tiny.demand.lane)]
    assert default_energy_unit(tiny) == pytest.approx(np.abs(wanted).mean() / 1000)
    assert search("sa", energy_unit=1).score != search("sa", energy_unit=1e9).score


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("ga", {"popluation": 3}, 'Did you mean "population"'),
        ("ga", {"population": 2.5}, "whole number"),
        ("hybrid", {"population": 2}, "elites must be"),
        ("hybrid", {"cooling": 1}, "cooling must be"),
        ("sa", {"start_temperature": 1}, "at least final_temperature"),
        ("sa", {"spread": "no"}, "true or false"),
    ],
)
def test_bad_settings_are_refused(name, settings, message):
    with pytest.raises(InputError, match=message):
        search(name, **settings)


def test_another_process_loads_the_compiled_code_for_a_copy_of_the_source(tmp_path):
    search("sa", Budget(1))
    shutil.copytree(ROOT / "railfleet", tmp_path / "railfleet", copy_function=shutil.copy)
    program = (
        "from tests.solvers.heuristics.test_searches import *; search('sa', Budget(1));"
        "from railfleet.solvers.heuristics.annealing import anneal_fleet;"
        "stats = anneal_fleet.stats; print(len(stats.cache_hits), len(stats.cache_misses));"
        "print(os.getcwd() in anneal_fleet.py_func.__code__.co_filename)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, env=environment, cwd=tmp_path
    )
    assert done.stdout.split() == ["1", "0", "True"], done.stderr

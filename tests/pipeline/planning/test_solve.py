from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from railfleet.pipeline.files.plan.reader import read_plan
from railfleet.pipeline.planning.solve import solve
from railfleet.solvers.errors import InputError
from railfleet.solvers.exact import search, what_ifs
from railfleet.solvers.problem.replay import replay
from tests.solvers.exact.networks import skewed_network
from tests.support import DATA

FLEET = DATA / "tiny-plan" / "fleet.csv"


def test_a_path_is_solved_and_its_plan_reads_back(tiny, tmp_path):
    solution = solve(DATA / "tiny")
    assert (solution.profit, solution.delay, solution.fleet, solution.gap) == (508, 2, {"open": 6}, 0)
    assert solution.write(tmp_path / "plan").exists()
    assert replay(tiny, read_plan(tmp_path / "plan", tiny)).score == solution.score


def test_a_given_fleet_is_compared_with_the_best(tiny):
    for fleet in (FLEET, [[5, 0, 0]]):
        solution = solve(tiny, fleet=fleet)
        assert (solution.score, solution.best_fleet.score) == pytest.approx((277.12, 299.76))


def test_a_given_fleet_has_a_front_of_its_own():
    fleet = solve("test7").plan.fleet
    solution = solve("test7", fleet=fleet, front=3)
    assert len(solution.front) == 3
    assert all(np.array_equal(point.plan.fleet, fleet) for point in solution.front)
    assert solution.best_fleet.score >= solution.score >= max(point.score for point in solution.front)


@pytest.mark.parametrize("algorithm", ["ga", "sa", "hybrid"])
def test_a_search_repeats_with_its_seed_and_gives_its_front(algorithm):
    first, again, other = (
        solve("test7", algorithm, seed=seed, evaluations=600, front=3) for seed in (1, 1, 2)
    )
    assert first.score == again.score != other.score
    assert (first.evaluations, first.bound) == (600, None)
    assert 1 <= len(first.front) <= 3
    assert all(a.profit > b.profit and a.delay > b.delay for a, b in pairwise(first.front))


def test_the_rule_moves_a_given_fleet(tiny):
    solution = solve(tiny, "rule", fleet=tiny.fleet_bounds // 2, settings={"spread": False})
    assert (solution.profit, solution.delay) == (412, 7)


def test_a_hard_case_ends_by_itself_unless_a_gap_is_asked_for(monkeypatch):
    monkeypatch.setattr(what_ifs, "_CLOSING_SECONDS", 0)
    monkeypatch.setattr(search, "_CLOSING_TIME_IN_FIRST_ROUNDS", 0)
    instance = skewed_network(2, islands=2)
    impatient = solve(instance)
    assert (impatient.stopped_by, impatient.gap > 1e-4) == ("patience", True)
    assert solve(instance, gap=1e-4).gap <= 1e-4


@pytest.mark.parametrize(
    ("algorithm", "options", "words"),
    [
        ("exct", {}, 'Did you mean "exact"'),
        ("ga", {"gap": 0.1}, "ga cannot honour --gap: use --algorithm exact"),
        ("sa", {"max_delay": 0}, "sa cannot honour --max-delay"),
        ("hybrid", {"fleet": FLEET}, "use --algorithm exact or lns or milp or rule"),
        ("exact", {"evaluations": 5}, "use --algorithm ga or sa or hybrid"),
        ("exact", {"settings": {"gap": 0}}, "exact cannot honour --set"),
        ("rule", {}, "add --fleet FILE"),
        ("rule", {"fleet": FLEET, "front": 3}, "rule cannot honour --front"),
        ("ga", {"settings": {"populaton": 5}}, 'Did you mean "population"'),
        ("exact", {"front": 3, "max_delay": 3}, "only one of them"),
        ("exact", {"front": 1}, "--front must be"),
        ("exact", {"max_delay": 2.5}, "--max-delay must be"),
        ("exact", {"gap": 5}, "such as 0.001 for 0.1%"),
        ("exact", {"time_limit": np.nan}, "--time-limit must be"),
        ("ga", {"seed": -1}, "--seed must be"),
        ("exact", {"fleet": [[1.5, 0, 0]]}, "whole numbers"),
        ("exact", {"fleet": [[1, 0], [1]]}, "wagon types by stations"),
    ],
)
def test_what_cannot_be_honoured_is_refused(tiny, algorithm, options, words):
    with pytest.raises(InputError, match=words):
        solve(tiny, algorithm, **options)


def test_only_exact_honours_the_planners_options(tiny):
    with pytest.raises(InputError, match=r"ga cannot honour max_wagons.*`exact` can"):
        solve(replace(tiny, max_wagons=(3,)), "ga")


def test_nsga2_and_a_users_function_solve_as_they_run(tiny, tmp_path):
    assert solve(tiny, "nsga2", evaluations=60, settings={"population": 6}).evaluations == 60
    (tmp_path / "mine.py").write_text(
        "def solve(instance, settings, seed, budget, evaluator):\n"
        "    return evaluator.bounds // settings['divisor']\n"
    )
    solution = solve(tiny, f"{tmp_path}/mine.py:solve", settings={"divisor": 2})
    assert (solution.profit, solution.delay) == (412, 7)

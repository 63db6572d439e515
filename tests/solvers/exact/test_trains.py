from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from railfleet import load_instance, solve
from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.exact.trains import subproblem
from railfleet.solvers.exact.trains.bound import CutBound
from railfleet.solvers.model import lane_choice
from railfleet.solvers.model.bound import prove_bound
from railfleet.solvers.model.integer_flows import flows_of
from railfleet.solvers.model.lp.clock import Clock
from railfleet.solvers.model.lp.highs import RestrictedProblem
from railfleet.solvers.model.mps import full_programme, mps_text
from railfleet.solvers.problem.handover import advance
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from tests.solvers.exact.networks import cbc_optimum
from tests.solvers.trains import OPTIMA, on_a_line, random_railway, small, with_tables
from tests.support import random_instance


@cache
def solved(seed):
    instance = random_railway(seed, days=6)
    return instance, solve_exact(instance, gap=0, threads=1)


@pytest.mark.parametrize("name", OPTIMA)
def test_known_optima(name):
    # The repeating case takes 15 s to prove, and a second to come near.
    gap = 0.03 * (name == "small-1")
    result = solve_exact(small(name)[0], gap=gap)
    assert result.score - 1e-6 <= OPTIMA[name] <= result.bound + 1e-6
    assert result.gap <= gap


def test_another_solver_finds_the_same_optimum_in_the_export(tmp_path):
    (tmp_path / "trains.mps").write_text(mps_text(full_programme(small("small-2")[0])))
    assert cbc_optimum(tmp_path / "trains.mps") == pytest.approx(-OPTIMA["small-2"])


@pytest.mark.parametrize("horizon", ["once", "repeating"])
def test_a_rule_that_cannot_bind_changes_no_score(horizon):
    plain = on_a_line(random_instance(2, days=5, horizon=horizon))
    limits = [
        {"limit": "loading", "station": 0, "wagons": 999},
        {"limit": "link", "station": 0, "to": 1, "wagons": 999},
    ]
    for tables in ({"capacity": limits}, {"trains": [{"max_wagons": 3}]}):
        assert solve_exact(with_tables(plain, **tables), gap=0).score == pytest.approx(
            solve_exact(plain, gap=0).score
        )


@pytest.mark.parametrize("seed", range(12))
def test_any_duals_give_a_true_bound(seed):
    options = [{}, {"end_stock": "as_start"}, {"horizon": "repeating"}][seed % 3]
    programme, random = full_programme(random_railway(seed, **options)), np.random.default_rng(seed)
    answer = RestrictedProblem(programme, np.arange(programme.columns)).solve_linear(Clock())
    optimum = programme.value(answer.flows)
    assert prove_bound(programme, answer.duals).value == pytest.approx(optimum, abs=0.01)
    for size in (1e-3, 0.1, 3, 100):
        bound = prove_bound(programme, answer.duals + random.normal(0, size, programme.rows))
        assert bound.value >= optimum - 1e-6
        assert programme.reduced_gains(bound.duals)[programme.start.stop :].max() <= 1e-9


@pytest.mark.parametrize("name", OPTIMA)
def test_cuts_lower_the_bound_and_keep_the_best_plan(name):
    instance, best = small(name)
    bound, values = CutBound(full_programme(instance)), []
    for _ in range(5):
        bound.tighten(Clock())
        values.append(bound.value)
    assert OPTIMA[name] <= values[-1] <= values[0]
    assert values[-1] < values[0] or instance.repeats  # its loads have no first day
    assert bound.programme.value(flows_of(bound.programme, best)) == pytest.approx(OPTIMA[name])


def test_a_large_case_is_bounded_by_pair_and_repeats_on_any_threads(monkeypatch):
    monkeypatch.setattr(subproblem, "SMALL_COLUMNS", 0)
    one, two = (solve_exact(load_instance("test7-trains"), repeatable=True, threads=n) for n in (1, 2))
    assert (one.score, one.bound) == (two.score, two.bound)
    assert 2.89e9 < one.bound < 3.05e9


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_holds_for_the_empty_trips_that_are_left_out(seed, monkeypatch):
    instance = random_railway(seed, stations=5, days=5)
    limited = replace(instance, tables={"capacity": instance.tables["capacity"]})
    best = [solve_exact(one, gap=0).score for one in (instance, limited)]
    for name, value in {"ALWAYS_LISTED": 0, "LISTED_IF_DENSE": 0, "_NEAREST": 0}.items():
        monkeypatch.setattr(lane_choice, name, value)
    assert solve_exact(instance, gap=0, repeatable=True).bound >= best[0] - 1e-6
    assert solve_exact(limited, gap=0).score == pytest.approx(best[1])


@pytest.mark.parametrize("seed", range(4))
def test_the_rest_of_a_plan_stays_valid_on_every_day_and_no_slot_is_used_twice(seed):
    instance, result = solved(seed)
    for day in range(1, instance.days):
        state = advance(instance, result.plan, day)
        rest = replay(state.instance, state.plan)
        assert rest.valid, rest.problems
        new = solve_exact(state.instance, gap=0, fleet=state.fleet, threads=1)
        assert new.score == pytest.approx(rest.score)

        def joined(before, after, day=day):
            return np.vstack([before[before[:, 0] <= day], after + day * (np.arange(after.shape[1]) == 0)])

        trains = {"trains": joined(result.plan.tables["trains"], new.plan.tables["trains"])}
        whole = replay(instance, Plan(result.plan.fleet, joined(result.plan.moves, new.plan.moves), trains))
        assert whole.score == pytest.approx(result.score), whole.problems
        if day < instance.days - 1:
            again = advance(state.instance, state.plan, 1)
            assert again.instance.fingerprint == advance(instance, result.plan, day + 1).instance.fingerprint


def test_a_repeating_period_hands_on_its_limits_for_every_period():
    instance, plan = small("small-1")
    following = advance(instance, plan, 2, days=14).instance
    table = following.tables["capacity"]
    closed = table["limit"] == "link_one_way"
    spans = np.nan_to_num([table["first_day"][closed], table["last_day"][closed]], nan=1).T
    assert sorted(spans.tolist()) == [[1, 1], [7, 8], [14, 14]]
    assert following.tables["booked"]["departs"].max() <= 1


def test_the_limits_in_conflict_are_named_and_no_others():
    limits = [
        {"limit": "loading", "station": 2, "wagons": 1},
        {"limit": "standing", "station": 0, "wagons": 1},
        {"limit": "link", "station": 0, "to": 1, "wagons": 2},
        {"limit": "link", "station": 1, "to": 2, "wagons": 9},
    ]
    instance = with_tables(on_a_line(random_instance(1, 3, 1)), capacity=limits)
    assert solve_exact(instance, fleet=np.array([[3, 0, 0]]), time_limit=0).plan.moves[:, 4:].sum() >= 2
    with pytest.raises(
        NoPlanError, match=r"With the given fleet, .* together: capacity row 2; capacity row 3\. "
    ):
        solve_exact(instance, fleet=np.array([[4, 0, 0]]))


def test_a_limit_is_worth_about_what_one_more_wagon_brings():
    def best(wagons):
        limits = [
            {"limit": "loading", "station": busiest, "wagons": wagons},
            {"limit": "standing", "station": 0, "wagons": 9999},
        ]
        return solve_exact(with_tables(base, capacity=limits), gap=0)

    base = load_instance("test7")
    busiest = base.fleet_bounds.sum(axis=0).argmax()
    result = best(40)
    assert result.limit_worth == {
        (0, "wagons"): pytest.approx(best(41).score - result.score, rel=0.1),
        (1, "wagons"): 0,
    }


def test_a_forbidden_excess_is_told_from_ordinary_costs():
    instance = random_railway(1, days=5, standing_cost=None)
    forbidden = solve_exact(random_railway(1, days=5, standing_cost=1e14), gap=0)
    assert forbidden.score == forbidden.bound == pytest.approx(solve_exact(instance, gap=0).score)


def test_each_point_of_the_front_keeps_the_rules():
    instance = random_railway(3, stations=3, days=5)
    front = solve(instance, front=3, gap=0).front
    assert len(front) > 1
    for point in front:
        assert solve_exact(instance, gap=0, max_delay=point.delay).profit == point.profit

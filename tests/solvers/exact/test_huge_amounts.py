"""Planners forbid a trip, or lateness, by typing a very large amount."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from railfleet import load_instance, solve
from railfleet.solvers.errors import RailfleetError
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.model.bound import Bound
from railfleet.solvers.model.lp import relaxation
from railfleet.solvers.problem.generate import generate_instance
from tests.solvers.exact.networks import brute_force, exactly
from tests.support import random_instance


def in_euros(instance):
    lanes = instance.lanes
    rates = {name: getattr(lanes, name) / 1e4 for name in ("revenue", "loaded_cost", "empty_cost")}
    costs = {
        name: getattr(instance, name) / 1e4 for name in ("ownership_cost_per_day", "holding_cost_per_day")
    }
    return replace(instance, lanes=replace(lanes, **rates), delay_cost=instance.delay_cost / 1e4, **costs)


def forbidding(name, step):
    def change(instance, amount):
        rates = getattr(instance.lanes, name).copy()
        rates[::step] = amount
        return replace(instance, lanes=replace(instance.lanes, **{name: rates}))

    return change


def no_standing(instance, amount):
    holding = instance.holding_cost_per_day.copy()
    holding[:, 1] = amount
    return replace(instance, holding_cost_per_day=holding)


def no_lateness(instance, amount):
    return replace(instance, delay_cost=amount)


CHANGES = {
    "empty trips": forbidding("empty_cost", 5),
    "all empty trips": forbidding("empty_cost", 1),
    "loaded trips": forbidding("loaded_cost", 7),
    "holding": no_standing,
    "delay": no_lateness,
    "delay and empty trips": lambda instance, amount: no_lateness(
        forbidding("empty_cost", 5)(instance, amount), amount / 100
    ),
}


@pytest.mark.parametrize("what_if", ["plain", "fleet", "max_delay"])
@pytest.mark.parametrize("change", CHANGES)
def test_a_huge_amount_gives_the_plan_of_a_mild_one(change, what_if):
    base = random_instance(3, stations=5, days=8)
    options = {
        "plain": {},
        "fleet": {"fleet": np.ones(base.shape, dtype=int)},
        "max_delay": {"max_delay": base.idle_delay * 3 // 4},
    }[what_if]
    mild, huge = (solve_exact(CHANGES[change](base, amount), gap=0, **options) for amount in (1e7, 1e15))
    assert (huge.delay, huge.profit % 10**5) == (mild.delay, mild.profit % 10**5)
    assert (huge.gap, huge.stopped_by) == (0, "gap")


def test_forbidden_trips_leave_the_bound_true_when_columns_are_priced():
    base = in_euros(generate_instance(14, 2, 20, seed=2))
    mild, huge = (solve_exact(CHANGES["empty trips"](base, amount), gap=1e-3) for amount in (1e5, 1e14))
    assert huge.gap <= 1e-3
    assert huge.bound >= mild.score
    assert mild.bound >= huge.score


def test_forbidden_trips_leave_the_front_and_a_wagons_worth_as_they_are():
    base = replace(in_euros(load_instance("test7")), max_wagons=(100, None, None, None))
    mild, huge = (solve(CHANGES["empty trips"](base, amount), front=3, gap=0) for amount in (1e9, 1e15))
    assert huge.score == mild.score
    assert huge.wagon_worth[0].value == pytest.approx(mild.wagon_worth[0].value)
    assert [point.delay for point in huge.front] == [point.delay for point in mild.front]


def mixed(seed):
    """Each amount is ordinary, or has one of a few magnitudes from a millionth to the largest allowed."""
    random = np.random.default_rng(seed)
    end_stock = ["free", "as_start"][seed % 2]
    base = random_instance(seed, 3, 1, 5, 2, end_stock=end_stock, min_wagons=(seed % 3,), max_wagons=(2,))
    scales, share = 10.0 ** random.integers(-6, 15, random.integers(1, 5)), random.choice([0.15, 0.5])

    def scaled(amounts):
        shape = np.shape(amounts)
        factor = np.where(random.random(shape) < share, random.choice(scales, shape), 1)
        return np.minimum(amounts * factor, 1e15)

    rates = {name: scaled(getattr(base.lanes, name)) for name in ("revenue", "loaded_cost", "empty_cost")}
    costs = {name: scaled(getattr(base, name)) for name in ("ownership_cost_per_day", "holding_cost_per_day")}
    return replace(base, lanes=replace(base.lanes, **rates), delay_cost=float(scaled(20)), **costs)


@pytest.mark.parametrize("seed", range(60))
def test_amounts_of_mixed_magnitude_against_brute_force_in_fractions(seed):
    instance = mixed(seed)
    fleets = [fleet for fleet in product(range(3), repeat=3) if instance.min_wagons[0] <= sum(fleet) <= 2]
    outcomes = {fleet: list(brute_force(instance, fleet).items()) for fleet in fleets}
    every = [pair for pairs in outcomes.values() for pair in pairs]

    def best_score(pairs):
        price = Fraction("0.38") * exactly(instance.delay_cost)
        return max(Fraction("0.62") * profit - price * delay for delay, profit in pairs)

    delays = sorted({delay for delay, _ in every})
    limit, fleet = delays[len(delays) // 2], fleets[seed % len(fleets)]
    for options, optimum in [
        ({}, best_score(every)),
        ({"fleet": np.array([fleet])}, best_score(outcomes[fleet])),
        ({"max_delay": limit}, max(profit for delay, profit in every if delay <= limit)),
    ]:
        result = solve_exact(instance, gap=0, **options)
        assert result.value == pytest.approx(float(optimum), rel=1e-9, abs=0)
        assert result.bound >= optimum - 1e-9 * abs(optimum)


def test_a_false_bound_is_an_error_and_not_a_gap_of_zero(tiny, monkeypatch):
    monkeypatch.setattr(relaxation, "prove_bound", lambda programme, duals: Bound(100.0, duals))
    with pytest.raises(RailfleetError, match="above its bound of 100"):
        solve_exact(tiny)

from dataclasses import replace

import numpy as np
import pytest

from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.problem.generate import generate_instance
from railfleet.solvers.problem.instance import Demand
from railfleet.solvers.problem.replay import replay

FIVE = np.array([[5, 0, 0]])


def refusal(instance, **options):
    with pytest.raises(NoPlanError) as caught:
        solve_exact(instance, **options)
    return str(caught.value)


def test_limits_that_disagree_name_values_that_would_do(tiny):
    assert "min_wagons of 3 or a max_wagons of 4" in refusal(replace(tiny, min_wagons=(4,), max_wagons=(3,)))
    assert "min_wagons of 5 would do, or 2 more" in refusal(replace(tiny, min_wagons=(7,)), fleet=FIVE)
    assert "max_wagons of 5 would do, or 1 fewer" in refusal(replace(tiny, max_wagons=(4,)), fleet=FIVE)


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({"max_wagons": (3,)}, {}, "max_wagons of open (3)"),
        ({}, {"fleet": FIVE}, "the given fleet"),
        ({"end_stock": "as_start", "max_wagons": (5,)}, {}, "end_stock: as_start"),
        ({"demand": Demand([0], [1], [2])}, {}, "due before any wagon could arrive"),
    ],
)
def test_a_delay_out_of_reach_names_its_cause_and_the_least_that_works(tiny, changes, options, cause):
    instance = replace(tiny, **changes)
    message = refusal(instance, max_delay=0, **options)
    least = int(message.split("--max-delay ")[1].split()[0])
    assert cause in message
    assert solve_exact(instance, max_delay=least, **options).delay == least
    assert f"The least possible is {least}," in refusal(instance, max_delay=least - 1, **options)


def test_a_delay_out_of_reach_names_a_fleet_limit_that_works(tiny):
    message = refusal(replace(tiny, max_wagons=(3,)), max_delay=2)
    assert message.endswith("A max_wagons of 6 for open would also do.")
    assert solve_exact(replace(tiny, max_wagons=(6,)), max_delay=2).delay == 2


def test_running_out_of_time_is_not_called_impossible(tiny):
    assert "one may exist" in refusal(replace(tiny, end_stock="as_start"), max_delay=2, time_limit=0)


@pytest.mark.parametrize("wagons", [0, 4, 20])
def test_equal_limits_fix_the_fleet(tiny, wagons):
    result = solve_exact(replace(tiny, min_wagons=(wagons,), max_wagons=(wagons,)))
    assert (result.plan.wagons_by_type, result.gap) == ((wagons,), 0)


@pytest.mark.parametrize(("limit", "wagons"), [("max_wagons", 0), ("max_wagons", 5), ("min_wagons", 12)])
def test_one_more_wagon_is_worth_what_solving_again_finds(tiny, limit, wagons):
    now, then = (solve_exact(replace(tiny, **{limit: (count,)}), gap=0) for count in (wagons, wagons + 1))
    (worth,) = now.wagon_worth
    assert (worth.wagon_type, worth.limit) == ("open", limit)
    assert worth.value == pytest.approx(then.score - now.score)
    assert tiny.score(worth.profit, worth.delay) == pytest.approx(worth.value)


@pytest.mark.parametrize("most", [6, 50])
def test_a_limit_that_does_not_bind_has_no_worth(tiny, most):
    assert solve_exact(replace(tiny, max_wagons=(most,))).wagon_worth == ()


def test_what_ifs_hold_their_gap_when_columns_are_priced():
    instance = generate_instance(14, 2, 20, seed=2)
    free = solve_exact(instance, gap=1e-3)
    for options in ({"fleet": free.plan.fleet * 2 // 3}, {"max_delay": free.delay // 2}):
        result = solve_exact(instance, gap=1e-3, **options)
        assert replay(instance, result.plan, **options).valid
        assert result.gap <= 1e-3
        assert result.score < free.score

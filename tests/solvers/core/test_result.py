from dataclasses import replace

import numpy as np
import pytest

from railfleet.solvers.core.result import gap_to, verified
from railfleet.solvers.errors import InvalidPlanError, RailfleetError
from railfleet.solvers.exact.solver import solve_exact


@pytest.mark.parametrize(
    ("bound", "score"), [(433_504, 467_564), (-10, -9.999), (0, 0.01), (1e15, 1.0001e15)]
)
def test_a_score_above_its_bound_is_an_error(bound, score):
    with pytest.raises(RailfleetError, match="above its bound"):
        gap_to(bound, score)


@pytest.mark.parametrize(("bound", "score"), [(0.3, 0.1 + 0.2), (0, 1e-14), (-1e17, -1e17 + 16)])
def test_rounding_is_no_contradiction(bound, score):
    assert gap_to(bound, score) == 0


def test_a_huge_turnover_does_not_hide_a_misreported_profit(tiny):
    best, lanes = solve_exact(tiny), tiny.lanes
    dear = replace(
        tiny, lanes=replace(lanes, revenue=lanes.revenue + 1e11, loaded_cost=lanes.loaded_cost + 1e11)
    )
    assert verified(dear, best.plan, 508, 2).valid
    for profit in (608, np.nan):
        with pytest.raises(InvalidPlanError, match="misreported"):
            verified(dear, best.plan, profit, 2)

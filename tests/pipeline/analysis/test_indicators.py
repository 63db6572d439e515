from dataclasses import astuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railfleet.pipeline.analysis.indicators import indicators
from railfleet.pipeline.store.record import InstanceFacts, Point


def front(*pairs):
    return [Point(profit, delay, (1,)) for profit, delay in pairs]


def facts(*exact, idle_delay=110):
    return InstanceFacts("case", "f", "EUR", 3, ["box"], 7, False, idle_delay, 0.0, front(*exact))


TWO_POINTS = facts((1000, 30), (800, 10))


def test_the_exact_front_is_perfect():
    assert astuple(indicators(TWO_POINTS.exact_front, TWO_POINTS)) == (1, 0, 0)


def test_figures_worked_by_hand():
    # As losses the exact front is (0, 0.2), (0.2, 0), and the point is (0.5, 0.6).
    rated = indicators(front((500, 70)), TWO_POINTS)
    assert rated.hypervolume == pytest.approx(0.6 * 0.5 / (1.1 * 1.1 - 0.2 * 0.2))
    assert rated.igd_plus == pytest.approx((0.41**0.5 + 0.45**0.5) / 2)
    assert rated.epsilon == pytest.approx(0.6)


@pytest.mark.parametrize(
    "case",
    [TWO_POINTS, facts((1000, 10)), facts((0, 110)), facts((-50, 10)), facts((0, 0), idle_delay=0)],
    ids=["usual", "one point", "nothing pays", "forced loss", "no demand"],
)
@given(loss=st.integers(0, 100_000), more=st.integers(1, 1000))
def test_less_profit_is_always_worse_however_far_from_the_optimum(case, loss, more):
    best = case.exact_front[0]
    nearer = indicators(front((best.profit - loss, case.idle_delay)), case)
    farther = indicators(front((best.profit - loss - more, case.idle_delay)), case)
    assert 0 < farther.hypervolume < nearer.hypervolume <= 1
    assert farther.igd_plus > nearer.igd_plus
    assert farther.epsilon >= nearer.epsilon


def test_an_empty_front_is_refused():
    with pytest.raises(ValueError, match="no point"):
        indicators([], TWO_POINTS)

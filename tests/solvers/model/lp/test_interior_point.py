import numpy as np
import pytest

from railfleet.solvers.model.bound import prove_bound
from railfleet.solvers.model.build import build_programme
from railfleet.solvers.model.goal import Goal
from railfleet.solvers.model.lp.clock import Clock
from railfleet.solvers.model.lp.highs import RestrictedProblem
from railfleet.solvers.model.lp.interior_point import BandedInteriorPoint
from railfleet.solvers.problem.generate import generate_instance
from tests.solvers.exact.networks import with_features
from tests.support import random_instance


def whole(instance, fleet=None):
    programme = build_programme(instance, [0], Goal.score_of(instance), fleet)
    return RestrictedProblem(programme, np.arange(programme.columns))


@pytest.mark.parametrize("feature", ["unloading", "under way", "repeating"])
@pytest.mark.parametrize(
    ("changes", "fleet"),
    [({}, None), ({"min_wagons": (4,), "max_wagons": (7,)}, None), ({"min_wagons": (90,)}, None), ({}, 2)],
)
def test_it_finds_the_optimum_that_highs_finds(feature, changes, fleet):
    instance = with_features(random_instance(2, 5, 1, 30, **changes), [feature], 2)
    problem = whole(instance, fleet and np.full(instance.shape, fleet))
    programme, optimum = problem.programme, problem.programme.value(problem.solve_linear(Clock()).flows)
    flows, duals, converged = BandedInteriorPoint(problem).solve(1e-7, Clock())
    assert converged
    assert programme.value(flows) == pytest.approx(optimum, rel=1e-5)
    assert optimum - 1e-6 <= prove_bound(programme, duals).value == pytest.approx(optimum, rel=1e-5)


def test_the_band_does_not_grow_with_the_days():
    short, long = (BandedInteriorPoint(whole(generate_instance(8, 1, days, 1))) for days in (40, 400))
    assert long.bandwidth < 1.5 * short.bandwidth

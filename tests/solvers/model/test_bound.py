import numpy as np
import pytest

from railfleet.solvers.model.bound import prove_bound
from railfleet.solvers.model.build import build_programme
from railfleet.solvers.model.goal import Goal
from railfleet.solvers.model.lp.clock import Clock
from railfleet.solvers.model.lp.highs import RestrictedProblem
from railfleet.solvers.model.lp.pdhg import Pdhg
from tests.solvers.exact.networks import with_features
from tests.support import random_instance


def programme_of(seed):
    limits = [{}, {"max_wagons": (4, 900)}, {"min_wagons": (60, 1)}][seed % 3]
    instance = random_instance(seed, 5, 2, 9, end_stock=["free", "as_start"][seed % 2], **limits)
    if seed >= 24:
        features = ["unloading", "empty days", "under way" if seed % 2 or seed % 8 == 0 else "repeating"]
        instance = with_features(instance, features, seed)
    fleet = np.full(instance.shape, 2) if seed % 12 in (0, 3, 6) else None
    max_delay = instance.idle_delay * 9 // 10 if seed % 5 == 0 else None
    return build_programme(instance, [0, 1], Goal.score_of(instance), fleet, max_delay)


@pytest.mark.parametrize("seed", range(48))
def test_any_duals_give_a_true_bound_and_the_best_give_a_tight_one(seed):
    programme, random = programme_of(seed), np.random.default_rng(seed)
    answer = RestrictedProblem(programme, np.arange(programme.columns)).solve_linear(Clock())
    optimum = programme.value(answer.flows)
    assert prove_bound(programme, answer.duals).value == pytest.approx(optimum, abs=1e-5)

    guesses = [answer.duals + random.normal(0, size, programme.rows) for size in (1e-3, 0.1, 3, 100)]
    without_empties = (
        RestrictedProblem(programme, np.arange(programme.empty.start)).solve_linear(Clock()).duals
    )
    pdhg = Pdhg(programme)
    pdhg.run_epoch(20, Clock())
    for duals in [*guesses, pdhg.duals, *([] if without_empties is None else [without_empties])]:
        bound = prove_bound(programme, duals)
        assert bound.value >= optimum - 1e-6
        assert programme.reduced_gains(bound.duals)[programme.start.stop :].max() <= 1e-9

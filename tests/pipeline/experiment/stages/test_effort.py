from dataclasses import asdict

import pytest

from railfleet.pipeline.experiment.stages.effort import guess_seconds
from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.solvers.core.result import Budget
from railfleet.solvers.heuristics.catalog import SEARCHES
from railfleet.solvers.heuristics.settings import HybridSettings


@pytest.mark.parametrize("name", ["test7", "iran30"])
def test_the_guess_for_a_slowly_cooled_hybrid_grows_as_its_evaluations_do(name):
    instance = load_instance(name)
    usual = HybridSettings(generations=2)
    slow = HybridSettings(generations=2, cooling=0.99, moves_per_temperature=20, stall_temperatures=20)

    def seconds_per_evaluation(settings):
        evaluations = SEARCHES["hybrid"].solve(instance, settings, 1, Budget()).evaluations
        return guess_seconds("hybrid", asdict(settings), instance, Budget()) / evaluations

    assert 0.5 < seconds_per_evaluation(slow) / seconds_per_evaluation(usual) < 2

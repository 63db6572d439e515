import pytest

from railfleet import load_instance
from railfleet.solvers.algorithms.hybrid import SOLVER
from railfleet.solvers.core.solver import Run


@pytest.mark.parametrize("name", ["test7", "iran30"])
def test_the_estimate_for_a_slowly_cooled_hybrid_grows_as_its_evaluations_do(name):
    def seconds_per_evaluation(**settings):
        run = Run(load_instance(name), SOLVER, {"generations": 2, **settings}, 1)
        return SOLVER.estimate_seconds(run) / run.solve().evaluations

    slow = seconds_per_evaluation(cooling=0.99, moves_per_temperature=20, stall_temperatures=20)
    assert 0.5 < slow / seconds_per_evaluation() < 2

import pytest

from railfleet import load_instance
from railfleet.solvers.algorithms.hybrid import SOLVER
from railfleet.solvers.allocation.choices import RuleChoices
from railfleet.solvers.allocation.cooling import Schedule
from railfleet.solvers.allocation.network import network_of
from railfleet.solvers.allocation.rebuild import PlanBuilder
from railfleet.solvers.core.result import verified
from railfleet.solvers.core.solver import Run
from railfleet.solvers.problem.replay import replay
from tests.solvers.exact.test_huge_amounts import CHANGES, in_euros
from tests.support import random_instance


@pytest.mark.parametrize("name", ["test7", "iran30"])
def test_the_estimate_for_a_slowly_cooled_hybrid_grows_as_its_evaluations_do(name):
    def seconds_per_evaluation(**settings):
        run = Run(load_instance(name), SOLVER, {"generations": 2, **settings}, 1)
        return SOLVER.estimate_seconds(run) / run.solve().evaluations

    slow = seconds_per_evaluation(cooling=0.99, moves_per_temperature=20, stall_temperatures=20)
    assert 0.5 < slow / seconds_per_evaluation() < 2


@pytest.mark.parametrize("amount", [1e10, 1e14])
@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_huge_amounts_leave_no_rounding_in_the_reported_profits(change, amount):
    instance = change(in_euros(load_instance("test7")), amount)
    result = Run(instance, SOLVER, {"generations": 6}, 1).solve()
    for point in (result.front[0], result.front[-1]):
        verified(instance, point.plan(), point.profit, point.delay)
    assert result.profit == pytest.approx(replay(instance, result.plan).profit, rel=1e-12)


def test_summing_the_profit_anew_gives_the_running_sum():
    instance = random_instance(3, stations=18, most_wagons=25)
    network, schedule = network_of(instance, RuleChoices.of({})), Schedule(50.0, 0.0, 0.7, 5, 99, 1.0)
    assert not network.ill_scaled
    builders = [PlanBuilder(instance, network._replace(ill_scaled=on), schedule) for on in (False, True)]
    for move in range(1, 60, 7):
        running, anew = (
            (one.plan(instance.fleet_bounds // 2, 1, move), one.figures())[1] for one in builders
        )
        assert running == anew

from railfleet import Budget, load_instance
from railfleet.pipeline.cluster.job import Batch, Job
from railfleet.pipeline.cluster.worker import execute
from railfleet.solvers.core.solver import Run
from railfleet.solvers.registry import built_in


def test_a_front_is_replayed_alike_on_any_number_of_threads():
    instance, hybrid = load_instance("test7"), built_in("hybrid")

    def front(threads):
        job = Job(Run(instance, hybrid, seed=1, budget=Budget(50_000)), "replication", "hybrid", "front")
        return execute("node", Batch([job], 600, threads).task(), instance, hybrid).results[0].front

    alone = front(1)
    assert len(alone) > 4
    assert front(4) == alone

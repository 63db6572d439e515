import pickle

from railfleet import Budget, load_instance
from railfleet.pipeline.cluster.worker import run_batch
from railfleet.solvers.registry import built_in


def test_a_front_is_replayed_alike_on_any_number_of_threads():
    instance, hybrid = load_instance("test7"), built_in("hybrid")

    def front(threads):
        runs = [({}, 1, Budget(50_000), None, None, None)]
        batch = (instance.fingerprint, hybrid.identity, "front", 600, threads, runs)
        reply = pickle.loads(run_batch("node", *map(pickle.dumps, (batch, instance, hybrid))))
        return reply.results[0].front

    alone = front(1)
    assert len(alone) > 4
    assert front(4) == alone

import json

import pytest

from railfleet.pipeline.cluster import scheduler as scheduling
from railfleet.pipeline.cluster.autoscaling import CpuRequest
from railfleet.pipeline.cluster.connection import connected
from railfleet.pipeline.cluster.job import Job
from railfleet.solvers.core.solver import Run
from railfleet.solvers.registry import built_in
from tests.in_process import shared_services


def test_a_request_that_is_not_met_is_halved_and_one_that_is_met_is_taken_back():
    sent, clock = [], [0]
    request = CpuRequest(sent.append, lambda: clock[0])
    request.update(4, 3)
    for clock[0] in range(100, 150):
        request.update(4, 16)
    request.update(16, 16)
    assert sent == [16, 10, 7, 5, 16, 0]


def requested_cpus():
    """As the autoscaler of either version reads it."""
    from ray.autoscaler.v2.sdk import get_cluster_resource_state
    from ray.experimental import internal_kv

    state = get_cluster_resource_state(internal_kv.internal_kv_get_gcs_client())
    first = json.loads(internal_kv._internal_kv_get(b"autoscaler_resource_request") or "[]")
    second = [one for each in state.cluster_resource_constraints for one in each.resource_requests]
    return sum(one["CPU"] for one in first) + sum(one.count for one in second)


def test_ray_gets_the_request_for_held_back_runs_and_an_interrupt_takes_it_back(tiny, monkeypatch):
    monkeypatch.setattr(scheduling, "_SECONDS_BETWEEN_COUNTS", -1)
    monkeypatch.setattr(scheduling.Scheduler, "_send_slices", lambda _: None)  # so that no run starts
    runs = [Run(tiny, built_in("hybrid"), {"generations": 10**6}, seed) for seed in range(5)]
    seen = []

    def interrupted_experiment():
        with connected(None, 2) as executor:
            scheduler = scheduling.Scheduler(executor)
            scheduler.submit(Job(run, "replication", "hybrid") for run in runs)
            scheduler.step(0)
            seen.append(requested_cpus())
            raise KeyboardInterrupt

    with shared_services():
        with pytest.raises(KeyboardInterrupt):
            interrupted_experiment()
        assert (seen, requested_cpus()) == ([5 * 2], 0)

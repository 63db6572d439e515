"""The scheduler alone. The tests answer its tasks themselves, in place of a cluster."""

from concurrent.futures import Future
from functools import partial

import pytest

from benchmarks.projected_cluster import ProjectedCluster
from railfleet.pipeline.cluster import scheduler as scheduling
from railfleet.pipeline.cluster.executor import WorkerLost
from railfleet.pipeline.cluster.job import Job, Reply, RunFailure
from railfleet.pipeline.store.record import StoredResult
from railfleet.solvers.core.solver import Run
from railfleet.solvers.registry import built_in


class ManualExecutor:
    def __init__(self, cpus):
        self.count, self.tasks = cpus, []

    def nodes(self):
        return [self.count]

    def request_cpus(self, present, wanted):
        self.wanted = wanted

    def submit(self, batch):
        self.tasks.append((batch, Future()))
        return self.tasks[-1][1]

    def cancel(self, batch):
        self.tasks.pop([sent for sent, _ in self.tasks].index(batch))[1].set_exception(
            WorkerLost("cancelled")
        )

    def reply(self, batch, future):
        return future.result()

    def answer(self, most=None, dies_on=None):
        """Ends the oldest task, with results for its first `most` runs. A result's profit is its seed."""
        batch, future = self.tasks.pop(0)
        if dies_on in [job.run.seed for job in batch.jobs]:
            future.set_exception(WorkerLost("killed"))
            return
        results = [StoredResult(job.run.seed, 0, 0, (), 1, 1, 0, "done", "node") for job in batch.jobs[:most]]
        future.set_result(Reply(results, [0.001] * len(results), {}))


@pytest.fixture
def started(tiny):
    def start(runs, cpus):
        executor = ManualExecutor(cpus)
        scheduler = scheduling.Scheduler(executor)
        scheduler.submit(Job(Run(tiny, built_in("sa"), seed=seed), "tuning", "sa") for seed in range(runs))
        assert scheduler.step(0) == []
        return executor, scheduler

    return start


def drain(executor, scheduler, **options):
    finished = []
    while executor.tasks:
        executor.answer(**options)
        finished += scheduler.step(0)
    return sorted(((job.run.seed, result) for job, result in finished), key=lambda pair: pair[0])


def test_two_tasks_are_in_flight_for_each_cpu_also_of_a_node_that_joins(started, monkeypatch):
    monkeypatch.setattr(scheduling, "_SECONDS_BETWEEN_COUNTS", -1)
    executor, scheduler = started(runs=100, cpus=2)
    assert len(executor.tasks) == 4
    executor.count = 5
    scheduler.step(0)
    assert len(executor.tasks) == 10


def test_every_run_ends_once_also_when_batches_are_cut_short(started):
    finished = drain(*started(runs=200, cpus=2), most=3)
    assert [(seed, result.profit) for seed, result in finished] == [(seed, seed) for seed in range(200)]


def test_a_run_that_kills_its_worker_fails_alone(started):
    finished = drain(*started(runs=200, cpus=2), dies_on=120)
    failures = [(seed, result.error) for seed, result in finished if isinstance(result, RunFailure)]
    assert (len(finished), failures) == (200, [(120, "its worker died 4 times (killed)")])


def timed(job):
    return StoredResult(0, 0, 0, (), 0, 0, 3600 if job.label == "hybrid" else 1, "done", "node")


def jobs_of(name, instance, seeds, **settings):
    return [Job(Run(instance, built_in(name), settings, seed), "replication", name) for seed in seeds]


def test_rounds_of_short_runs_do_not_wait_for_long_ones(tiny):
    cluster, ended = ProjectedCluster([2], timed), []

    def rounds():
        for number in range(10):
            cluster.results(jobs_of("ga", tiny, range(4 * number, 4 * number + 4)))
        ended.append(cluster.now)

    seconds = cluster.play(
        [partial(cluster.results, jobs_of("hybrid", tiny, range(3), generations=10**6)), rounds]
    )
    assert ended[0] < 120
    assert cluster.busy_seconds / seconds > 1.98


@pytest.mark.parametrize(
    ("nodes", "runs", "speed"), [([2], 1, 2), ([4, 4], 1, 4), ([32] * 10, 10, 28), ([8, 2], 2, 4)]
)
def test_long_runs_spread_over_idle_cpus_as_far_as_one_node_allows(tiny, nodes, runs, speed):
    cluster = ProjectedCluster(nodes, timed)
    seconds = cluster.play(
        [partial(cluster.results, jobs_of("hybrid", tiny, range(runs), generations=10**6))]
    )
    assert seconds == pytest.approx(3600 / speed, rel=0.1)


def test_a_wide_slice_that_finds_no_node_is_sent_again_on_one_cpu(tiny):
    executor, clock = ManualExecutor(8), [0]
    scheduler = scheduling.Scheduler(executor, lambda: clock[0])
    scheduler.submit(jobs_of("hybrid", tiny, [1], generations=10**6))
    scheduler.step(0)
    assert [batch.threads for batch, _ in executor.tasks] == [7]
    clock[0] = 200
    scheduler.step(0)
    scheduler.step(0)
    assert [batch.threads for batch, _ in executor.tasks] == [1]


def test_idle_cpus_run_ahead_and_what_nobody_asks_for_is_extra(tiny):
    cluster = ProjectedCluster([4], lambda job: StoredResult(0, 0, 0, (), 1, 1, 1, "done", "node"))
    first, needed, *in_vain = (Job(Run(tiny, built_in("sa"), seed=seed), "tuning", "sa") for seed in range(4))
    extra = []

    def chain():
        cluster.results([first], lambda: cluster.runs.offer("sa", [needed, *in_vain]))
        extra.append(cluster.runs.extra)
        cluster.results([needed])
        extra.append(cluster.runs.extra)

    assert cluster.play([chain]) < 1.5
    assert extra == [3, 2]


def test_long_runs_want_a_node_each_and_quick_runs_want_none(tiny, started, monkeypatch):
    monkeypatch.setattr(scheduling, "_SECONDS_BETWEEN_COUNTS", -1)
    executor, scheduler = started(runs=100, cpus=4)
    assert executor.wanted == 0
    scheduler.submit(jobs_of("hybrid", tiny, range(5), generations=10**6))
    scheduler.step(0)
    assert executor.wanted == 5 * 4

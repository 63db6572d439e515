from dataclasses import dataclass

from railfleet.pipeline.cluster.backlog import Backlog, RuntimeModel


@dataclass(eq=False)
class Job:
    """All of a job that the backlog looks at."""

    group: str
    guess: float
    worker_deaths: int = 0


def backlog_of(**groups):
    """Each group is (runs, guessed seconds, real seconds)."""
    runtimes = RuntimeModel()
    backlog = Backlog(runtimes)
    for group, (runs, guess, seconds) in groups.items():
        for _ in range(runs + 1):
            backlog.add(Job(group, guess))
        (sample,) = backlog.take(4)
        assert sample.group == group
        runtimes.learn(group, guess, seconds)
    return backlog


def test_runs_that_proved_long_go_first_and_alone_and_short_ones_together():
    backlog = backlog_of(short=(500, 9, 0.01), long=(2, 0.01, 30))
    batches = [backlog.take(4) for _ in range(3)]
    assert [(batch[0].group, len(batch)) for batch in batches] == [("long", 1), ("long", 1), ("short", 25)]


def test_batches_leave_work_for_every_cpu():
    assert len(backlog_of(short=(40, 1, 0.0001)).take(20)) == 2


def test_a_run_that_lost_its_worker_goes_alone():
    backlog = backlog_of(short=(3, 1, 0.001))
    backlog.add(Job("short", 1, worker_deaths=1))
    backlog.add(Job("short", 1))
    assert [len(backlog.take(1)) for _ in range(3)] == [3, 1, 1]

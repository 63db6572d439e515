import threading

import pytest

from railfleet.solvers.model.lp import parallel
from railfleet.solvers.model.lp.clock import Clock


def test_work_that_ignores_its_deadline_is_left_behind(monkeypatch):
    monkeypatch.setattr(parallel, "_GRACE_SECONDS", 0)
    release = threading.Event()
    try:
        assert not parallel.finishes_in_time(release.wait, Clock.after(0))
        assert parallel.work_left_behind()
    finally:
        release.set()
    assert parallel.finishes_in_time(release.wait, Clock())


def test_a_failed_job_stops_the_others_and_is_raised():
    clock = Clock()
    with pytest.raises(ZeroDivisionError):
        parallel.run_jobs([lambda own: own.cancelled.wait(), lambda _: 1 / 0], 2, clock, lambda: None)
    assert clock.expired

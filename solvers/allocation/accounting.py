"""Charges every evaluation that a user's solver makes to its run, or refuses it.

Only a process that calls `claim_process` is affected, along with the processes that it starts.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.clocks import ClockName
from ..errors import InputError
from .search_log import EVALUATIONS, STOPPED_BY, SearchLog, count_evaluations

# In the environment, so that children inherit it however they are started.
_OWNER = "RAILFLEET_SOLVER_PROCESS"

# The compiled code releases Python's lock, and a run's evaluator has one set of scratch arrays.
lock = threading.RLock()
_run_log: SearchLog | None = None
run_clock: ClockName = "wall"  # which an evaluator of the solver's own is on too


class BudgetSpent(BaseException):
    """Ends a search that evaluates past its budget. Like an interrupt, `except Exception` lets it pass."""


def claim_process() -> None:
    os.environ[_OWNER] = str(os.getpid())


def start_run(log: SearchLog, clock: ClockName) -> None:
    global _run_log, run_clock
    _run_log = log
    run_clock = clock


@contextmanager
def accounted(log: SearchLog) -> Iterator[None]:
    """Surrounds work that counts its evaluations in `log`."""
    owner = os.environ.get(_OWNER)
    run = _run_log
    before = int(log.counts[EVALUATIONS])
    if owner not in (None, str(os.getpid())):
        raise InputError(
            "fleets were evaluated in another process, where the run's budget cannot count them. "
            "Call evaluator.many(fleets) in the solver's own process: the runs already fill the cores."
        )
    if run is None:
        yield
    elif run is log:
        with lock:
            yield
    elif run.counts[STOPPED_BY]:
        raise BudgetSpent
    else:
        yield
        with lock:
            count_evaluations(run, int(log.counts[EVALUATIONS]) - before)

"""Plays scenarios on this machine's cores, each in a process of its own, without Ray."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from railfleet.solvers.core.result import Result, verified
from railfleet.solvers.core.solver import Run
from railfleet.solvers.errors import RailfleetError, SolverError
from railfleet.solvers.policies import best_plans
from railfleet.solvers.policies.play import play
from railfleet.solvers.problem.instance import Ints
from railfleet.solvers.problem.scenario import Scenario

from ...analysis.plan_summary import profit_by_type, summarise
from ...common.safe_text import quoted
from ...common.terminal import duration
from .findings import Played

# Starting the processes takes about a second, so work that ends sooner than this is done without them.
_WORTH_PROCESSES = 2.0
_QUIET_SECONDS = 3.0

_policy_run: Run


@dataclass(frozen=True, eq=False)
class Errand:
    """The policy on a scenario from this fleet; or, with none, the scenario's hindsight bound."""

    scenario: Scenario
    fleet: Ints | None = None
    keeps_plan: bool = False


class Workers:
    def __init__(self, run: Run, cpus: int, say: Callable[[str], None]) -> None:
        self._run, self._cpus, self._say = run, cpus, say
        self._pool: ProcessPoolExecutor | None = None
        self._started = time.monotonic()
        self._next_note = _QUIET_SECONDS

    def map(self, stage: str, errands: Sequence[Errand]) -> list[Any]:
        """The answers, in the order of `errands`."""
        answers: dict[int, Played | float] = {}
        started = 0.0  # when the first answer came, so that starting up does not count
        for position, answer in self._as_they_end(errands):
            answers[position], now = answer, time.monotonic()
            started = started or now
            if (elapsed := now - self._started) >= self._next_note and 1 < len(answers) < len(errands):
                self._next_note = elapsed + min(max(_QUIET_SECONDS, elapsed / 5), 60)
                left = duration((now - started) * (len(errands) - len(answers)) / (len(answers) - 1))
                self._say(f"[{duration(elapsed)}] {stage}: {len(answers)} of {len(errands)}, {left} left")
        return [answers[position] for position in range(len(errands))]

    def close(self, at_once: bool) -> None:
        if self._pool:
            for process in multiprocessing.active_children() if at_once else ():
                process.kill()
            self._pool.shutdown(cancel_futures=True)

    def _as_they_end(self, errands: Sequence[Errand]) -> Iterator[tuple[int, Played | float]]:
        done, started = 0, time.monotonic()
        slow = self._run.solver.estimate_seconds(self._run) > _WORTH_PROCESSES / 2 and len(errands) > 1
        while done < len(errands) and (self._cpus == 1 or not (self._pool or slow)):
            yield done, _answer(self._run, errands[done])
            done += 1
            spent = time.monotonic() - started
            slow = spent > _WORTH_PROCESSES / 4 and spent / done * (len(errands) - done) > _WORTH_PROCESSES
        if done == len(errands):
            return
        self._pool = self._pool or ProcessPoolExecutor(
            self._cpus,
            multiprocessing.get_context("spawn"),
            _start_worker,
            (self._run, best_plans.kept_plans),
        )
        try:
            with _deaf_children():
                futures = {self._pool.submit(_work, errands[n]): n for n in range(done, len(errands))}
            yield from ((futures[future], future.result()) for future in as_completed(futures))
        except BrokenProcessPool:
            raise SolverError(
                "a worker process died, perhaps for lack of memory. Try fewer --threads."
            ) from None


@contextmanager
def working(run: Run, cpus: int, say: Callable[[str], None]) -> Iterator[Workers]:
    workers = Workers(run, cpus, say)
    try:
        yield workers
    except BaseException:
        workers.close(at_once=True)
        raise
    workers.close(at_once=False)


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Ctrl-C reaches all of a terminal's processes. Those started here block it, and we end them."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(run: Run, plans: dict[tuple[str, bytes], Result]) -> None:
    global _policy_run
    _policy_run = run
    best_plans.kept_plans.update(plans)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _work(errand: Errand) -> Played | float:
    return _answer(_policy_run, errand)


def _answer(policy_run: Run, errand: Errand) -> Played | float:
    run = replace(policy_run, scenario=errand.scenario, fleet=errand.fleet)
    try:
        if errand.fleet is None:
            bound = best_plans.HINDSIGHT.solve(run).bound
            assert bound is not None
            return bound
        result = play(run)
        outcome = verified(run.actual, result.plan, result.profit, result.delay, fleet=errand.fleet)
    except RailfleetError as error:
        raise type(error)(f"scenario {quoted(errand.scenario.name)}: {error}") from None
    assert outcome.ledger is not None
    usage = summarise(run.actual, result.plan, outcome.ledger).by_type.values()
    wagons, delays, loads, punctual = np.array([(u.wagons, u.delay, u.loads, u.on_time) for u in usage]).T
    profits = profit_by_type(run.actual, result.plan, outcome.ledger)
    plan = result.plan if errand.keeps_plan else None
    return Played(
        outcome.profit, outcome.delay, outcome.score, wagons, profits, delays, loads, punctual, plan
    )

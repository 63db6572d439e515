"""What a worker does with a batch of runs: solve, replay, and report."""

import pickle
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from railfleet.solvers.core.result import Checkpoint, FrontPoint, Result, verified
from railfleet.solvers.core.solver import Run, hang_limit, hung_message
from railfleet.solvers.policies import play
from railfleet.solvers.policies.best_plans import Hindsight
from railfleet.solvers.problem.trips import fleet_size

from ..analysis.plan_summary import summarise
from ..common.machine import SOLVER_LIBRARIES, hardware, versions
from ..common.safe_text import quoted
from ..plugins.loading import describe_error
from ..plugins.solver import PluginSolver
from ..store.packing import pack_plan
from ..store.record import Point, StoredResult
from .job import Detail, Reply, RunFailure
from .watchdog import Hung, watchdog

# Finished runs wait for the end of their batch before they are stored, so a batch must stay short.
_LONGEST_BATCH_SECONDS = 1.0

_unpacked: dict[object, Any] = {}


def run_batch(node: str, batch: bytes, packed_instance: bytes, packed_solver: bytes) -> bytes:
    """The runs of a batch share their instance and their solver, which are unpacked once in a process.

    With no batch, the driver is asking for the hardware.
    """
    if not batch:
        return pickle.dumps(hardware())
    fingerprint, algorithm, detail, slice_seconds, threads, runs = pickle.loads(batch)
    instance, solver = _unpack(fingerprint, packed_instance), _unpack(algorithm, packed_solver)
    reply = Reply([], [], versions(SOLVER_LIBRARIES))
    for settings, seed, budget, fleet, scenario, state in runs:
        run = Run(instance, solver, settings, seed, budget, fleet, threads=threads, scenario=scenario)
        played = scenario is not None and not isinstance(solver, Hindsight)
        started = time.perf_counter()
        try:
            (play.warm_up if played else solver.warm_up)(run)
            started = time.perf_counter()
            # A user's solver has a process of its own, which is timed and ended without this one.
            with watchdog(None if isinstance(solver, PluginSolver) else hang_limit(run.budget)):
                result = (play.play_slice if played else solver.advance)(run, state, slice_seconds)
            reply.results.append(
                result if isinstance(result, Checkpoint) else _replayed(run, result, detail, node)
            )
        except Hung:
            reply.results.append(RunFailure(hung_message(run.budget)))
        except (Exception, SystemExit, KeyboardInterrupt) as error:
            place = f"scenario {quoted(scenario.name)}: " if scenario else ""
            reply.results.append(RunFailure(place + describe_error(error)))
        reply.seconds.append((time.perf_counter() - started) * threads)
        if sum(reply.seconds) > _LONGEST_BATCH_SECONDS:
            break
    return pickle.dumps(reply)


def _unpack(key: object, packed: bytes) -> Any:
    if key not in _unpacked:
        _unpacked[key] = pickle.loads(packed)
    return _unpacked[key]


def start_session(session: str) -> None:
    """Forgets an earlier experiment's objects: a key covers no instance's name and no solver's folder."""
    if _unpacked.get("session") != session:
        _unpacked.clear()
        _unpacked["session"] = session


def _replayed(run: Run, result: Result, detail: Detail, node: str) -> StoredResult:
    best = verified(run.actual, result.plan, result.profit, result.delay, fleet=run.fleet)
    stored = StoredResult(
        profit=float(best.profit),
        delay=best.delay,
        score=best.score,
        fleet=fleet_size(run.instance, result.plan),
        evaluations=result.evaluations,
        iterations=result.iterations,
        seconds=result.seconds,
        stopped_by=result.stopped_by,
        node=node,
        bound=result.bound,
    )
    if run.scenario and best.ledger:
        share = summarise(run.actual, result.plan, best.ledger).total.on_time_share
        stored = replace(stored, on_time=1.0 if share is None else share)
    if detail != "figures" and not run.scenario:
        stored = replace(stored, front=_replayed_front(run, result.front))
    if detail == "plan":
        curve = [(int(evaluations), seconds, score) for evaluations, seconds, score in result.curve.tolist()]
        stored = replace(stored, curve=curve, plan=pack_plan(result.plan), hardware=hardware())
    return stored


def _replayed_front(run: Run, front: Sequence[FrontPoint]) -> list[Point]:
    """The hybrid anneals again for each point, which takes seconds in all, so the slice's CPUs share it."""

    def replayed(point: FrontPoint) -> Point:
        plan = point.plan()
        outcome = verified(run.instance, plan, point.profit, point.delay)
        return Point(float(outcome.profit), outcome.delay, fleet_size(run.instance, plan))

    if run.threads == 1:
        return list(map(replayed, front))
    with ThreadPoolExecutor(run.threads) as threads:
        return list(threads.map(replayed, front))

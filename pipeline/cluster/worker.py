"""What a worker does with a batch of runs: solve, replay, and report."""

import pickle
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from railfleet.solvers.core.result import Checkpoint, FrontPoint, Result, require_valid, verified
from railfleet.solvers.core.solver import Run, Solver, hang_limit, hung_message
from railfleet.solvers.errors import InputError, SolverError
from railfleet.solvers.policies import play
from railfleet.solvers.policies.best_plans import Hindsight, kept_plans
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.own_rules.own_rule import own_figures
from railfleet.solvers.problem.rule import fleet_size

from ..analysis.plan_summary import summarise
from ..analysis.plans.by_type import figures_by_type
from ..common.machine import SOLVER_LIBRARIES, hardware, versions
from ..common.safe_text import quoted
from ..plugins.loading import describe_error
from ..plugins.solver import PluginSolver
from ..plugins.translating import as_solver_sees_it
from ..store.packing import pack_plan
from ..store.record import Point, StoredResult
from .job import Detail, Reply, RunFailure, ScenarioResult, WorkerTask
from .watchdog import Hung, watchdog

# Finished runs wait for the end of their batch before they are stored, so a batch must stay short.
_LONGEST_BATCH_SECONDS = 1.0
_BY_TYPE = ("by type", "by type and plan")

_unpacked: dict[object, Any] = {}


def pack(value: object) -> bytes:
    return pickle.dumps(value, protocol=5)  # earlier protocols drop an array's read-only flag


def pack_instance(instance: Instance) -> bytes:
    """With the best plans that this process has for it, so that no worker solves for them again."""
    plans = {key: plan for key, plan in kept_plans.copy().items() if key[0] == instance.fingerprint}
    return pack((instance.with_reading(), plans))


def unpack_instance(key: str, packed: bytes) -> Instance:
    if key not in _unpacked:
        _unpacked[key], plans = pickle.loads(packed)
        kept_plans.update(plans)
    return _unpacked[key]


def run_batch(node: str, task: bytes, instance: bytes, solver: bytes) -> bytes:
    """For Ray, which passes only bytes. With no task, the driver is asking for the hardware."""
    return pack(execute_packed(node, pickle.loads(task), instance, solver) if task else hardware())


def execute_packed(node: str, task: WorkerTask, instance: bytes, solver: bytes) -> Reply:
    """A process unpacks each instance and each solver once."""
    if task.solver_key not in _unpacked:
        _unpacked[task.solver_key] = pickle.loads(solver)
    return execute(node, task, unpack_instance(task.instance_key, instance), _unpacked[task.solver_key])


def execute(node: str, task: WorkerTask, instance: Instance, solver: Solver) -> Reply:
    reply = Reply([], [], versions(SOLVER_LIBRARIES))
    for arguments, state in task.runs:
        run = Run(instance, solver, **arguments)
        played = run.scenario is not None and not isinstance(solver, Hindsight)
        started = time.perf_counter()
        try:
            if task.detail not in _BY_TYPE:  # nobody reads the times of those runs
                (play.warm_up if played else solver.warm_up)(as_solver_sees_it(run))
            started = time.perf_counter()
            # A user's solver has a process of its own, which is timed and ended without this one.
            with watchdog(None if isinstance(solver, PluginSolver) else hang_limit(run.budget)):
                advance = play.play_slice if played else solver.advance
                result = advance(as_solver_sees_it(run), state, task.slice_seconds)
            reply.results.append(
                result if isinstance(result, Checkpoint) else _replayed(run, result, task.detail, node)
            )
        except Hung:
            reply.results.append(RunFailure(hung_message(run.budget)))
        except (Exception, SystemExit) as error:
            place = f"scenario {quoted(run.scenario.name)}: " if run.scenario else ""
            kind = type(error) if type(error) in (InputError, MemoryError) else SolverError
            reply.results.append(RunFailure(place + describe_error(error), kind))
            _end_run(solver)  # so that its figures do not go to the next run
        reply.seconds.append((time.perf_counter() - started) * arguments["threads"])
        if isinstance(solver, PluginSolver) and (printed := solver.take_printed()):
            reply.printed[len(reply.results) - 1] = printed
        if sum(reply.seconds) > _LONGEST_BATCH_SECONDS:
            break
    return reply


def start_session(session: str) -> None:
    """Forgets an earlier experiment's objects: a key covers no instance's name and no solver's folder."""
    if _unpacked.get("session") != session:
        _unpacked.clear()
        _unpacked["session"] = session


def _end_run(solver: Solver) -> dict[str, float]:
    return solver.end_run() if isinstance(solver, PluginSolver) else {}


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
        waited=result.waited,
        stopped_by=result.stopped_by,
        node=node,
        bound=result.bound,
        figures=_end_run(run.solver) | own_figures(require_valid(best)),
    )
    if run.scenario and best.ledger:
        if detail in _BY_TYPE:
            stored = replace(stored, plan="" if detail == "by type" else pack_plan(result.plan))
            figures = figures_by_type(run.instance, result.plan, best.ledger)
            return ScenarioResult(**vars(stored) | figures, whole_score=best.score)
        share = summarise(run.actual, result.plan, best.ledger).total.on_time_share
        stored = replace(stored, on_time=1.0 if share is None else share)
    if detail not in ("figures", "curve") and not run.scenario:
        stored = replace(stored, front=_replayed_front(run, result.front))
    if detail in ("curve", "plan"):
        curve = [(int(evaluations), seconds, score) for evaluations, seconds, score in result.curve.tolist()]
        stored = replace(stored, curve=curve)
    if detail == "plan":
        stored = replace(stored, plan=pack_plan(result.plan), hardware=hardware())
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

"""What a worker does with a batch of runs: solve, replay, and report."""

import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from railfleet.solvers.core.result import Budget, Result, verified
from railfleet.solvers.core.settings import build_settings
from railfleet.solvers.problem.instance import Instance

from ..common.machine import SOLVER_LIBRARIES, hardware, versions
from ..plugins.loading import describe_error, loaded
from ..store.packing import pack_plan
from ..store.record import EXACT, Point, StoredResult
from .requests import Reply, RunFailure, RunRequest, patience
from .watchdog import Hung, watchdog

# Finished runs wait for the end of their batch before they are stored, so a batch must stay short.
_LONGEST_BATCH_SECONDS = 1.0
# On a thin network the last hundredth of a percent can take hours. The bound is true either way.
_SECONDS_TO_CLOSE_THE_GAP = 60

_unpacked: dict[str, Any] = {}
_warm: set[str] = set()


def run_batch(node: str, batch: bytes, packed_instance: bytes, packed_plugin: bytes | None) -> bytes:
    """The requests of a batch share their instance and their solver."""
    requests: list[RunRequest] = pickle.loads(batch)
    instance = _unpack(requests[0].instance, packed_instance)
    plugin = packed_plugin and _unpack(requests[0].use, packed_plugin)
    reply = Reply([], [], versions(SOLVER_LIBRARIES))
    for request in requests:
        started = time.perf_counter()
        try:
            with _solver(instance, request, plugin) as solve:
                started = time.perf_counter()
                with watchdog(patience(request.budget)):
                    result = solve()
            reply.results.append(_output(instance, request, result, node))
        except Hung:
            reply.results.append(RunFailure(hung_message(request)))
        except (Exception, SystemExit, KeyboardInterrupt) as error:
            reply.results.append(RunFailure(describe_error(error)))
        reply.seconds.append(time.perf_counter() - started)
        if sum(reply.seconds) > _LONGEST_BATCH_SECONDS:
            break
    return pickle.dumps(reply)


def hung_message(request: RunRequest) -> str:
    return f"it hung past its time limit of {request.budget.seconds:g} s, and was stopped"


def _unpack(key: str, packed: bytes) -> Any:
    if key not in _unpacked:
        _unpacked[key] = pickle.loads(packed)
    return _unpacked[key]


@contextmanager
def _solver(instance: Instance, request: RunRequest, plugin: Any) -> Iterator[Callable[[], Result]]:
    """The run, ready to start: imports and compiling are done, and count against no limit."""
    if request.use == EXACT:
        from railfleet.solvers.exact.front import solve_at_price
        from railfleet.solvers.exact.solver import solve_exact

        solve = solve_at_price if "price" in request.settings else solve_exact
        yield partial(solve, instance, threads=1, patience=_SECONDS_TO_CLOSE_THE_GAP, **request.settings)
    elif plugin:
        from railfleet.solvers.heuristics.function_solver import run_plugin
        from railfleet.solvers.simulation.evaluator import Evaluator

        _warm_up("evaluator", lambda: Evaluator(instance, Budget(1)))
        with loaded(plugin) as function:
            yield partial(run_plugin, function, instance, request.settings, request.seed, request.budget)
    else:
        from railfleet.solvers.heuristics.catalog import SEARCHES

        search = SEARCHES[request.use]
        run = partial(search.solve, instance, build_settings(search.settings, request.settings), request.seed)
        _warm_up(request.use, lambda: run(Budget(1)))
        yield partial(run, request.budget)


def _warm_up(name: str, first_use: Callable[[], object]) -> None:
    if name not in _warm:
        first_use()
        _warm.add(name)


def _output(instance: Instance, request: RunRequest, result: Result, node: str) -> StoredResult:
    best = verified(instance, result.plan, result.profit, result.delay)
    output = StoredResult(
        profit=float(best.profit),
        delay=best.delay,
        score=best.score,
        fleet=result.plan.wagons_by_type,
        evaluations=result.evaluations,
        iterations=result.iterations,
        seconds=result.seconds,
        stopped_by=result.stopped_by,
        node=node,
        bound=result.bound,
    )
    if request.detail != "figures":
        for point in result.front:
            plan = point.plan()
            replayed = verified(instance, plan, point.profit, point.delay)
            output.front.append(Point(float(replayed.profit), replayed.delay, plan.wagons_by_type))
    if request.detail == "plan":
        curve = [(int(evaluations), seconds, score) for evaluations, seconds, score in result.curve.tolist()]
        output = replace(output, curve=curve, plan=pack_plan(result.plan), hardware=hardware())
    return output

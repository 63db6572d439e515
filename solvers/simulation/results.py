"""Reads a finished logbook."""

from functools import cache, partial

from ..core.result import FrontPoint, Result
from ..problem.instance import Instance
from ..problem.plan import Plan
from .cooling import Schedule
from .network import Network
from .rebuild import PlanBuilder
from .search_log import (
    CURVE_SIZE,
    EVALUATIONS,
    FRONT_SIZE,
    ITERATIONS,
    SECONDS,
    STOP_REASONS,
    STOPPED_BY,
    SearchLog,
)


def front_of(instance: Instance, network: Network, schedule: Schedule, log: SearchLog) -> list[FrontPoint]:
    """From most profit to least delay."""
    size = log.counts[FRONT_SIZE]
    fleets, annealings = log.fleets[log.slot[:size]], log.annealings[log.slot[:size]]
    builder = cache(lambda: PlanBuilder(instance, network, schedule))

    def plan(point: int) -> Plan:
        return builder().plan(fleets[point], *annealings[point])

    figures = zip(log.profit[:size].tolist(), log.delay[:size].tolist(), strict=True)
    return [FrontPoint(profit, delay, partial(plan, n)) for n, (profit, delay) in enumerate(figures)][::-1]


def result_of(instance: Instance, network: Network, schedule: Schedule, log: SearchLog) -> Result:
    front = front_of(instance, network, schedule, log)
    best = max(front, key=lambda point: instance.score(point.profit, point.delay))
    return Result(
        plan=best.plan(),
        profit=best.profit,
        delay=best.delay,
        score=instance.score(best.profit, best.delay),
        seconds=float(log.amounts[SECONDS]),
        stopped_by=STOP_REASONS[log.counts[STOPPED_BY]],
        front=front,
        evaluations=int(log.counts[EVALUATIONS]),
        iterations=int(log.counts[ITERATIONS]),
        curve=log.curve[: log.counts[CURVE_SIZE]].copy(),
    )

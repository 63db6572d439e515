"""Turns a finished search's log into its front and its result."""

from functools import cache, partial

from ..core.result import FrontPoint, Result
from ..problem.instance import Instance
from ..problem.plan import Plan
from . import search_log
from .cooling import Schedule
from .network import Network
from .rebuild import PlanBuilder
from .search_log import SearchLog


def front_of(instance: Instance, network: Network, schedule: Schedule, log: SearchLog) -> list[FrontPoint]:
    """From most profit to least delay."""
    size = log.counts[search_log.FRONT_SIZE]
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
        seconds=float(log.floats[search_log.SECONDS]),
        stopped_by=search_log.STOP_REASONS[log.counts[search_log.STOPPED_BY]],
        front=front,
        evaluations=int(log.counts[search_log.EVALUATIONS]),
        iterations=int(log.counts[search_log.ITERATIONS]),
        curve=log.curve[: log.counts[search_log.CURVE_SIZE]].copy(),
    )

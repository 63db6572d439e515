"""What `exact` makes of a forecast, and of a scenario with hindsight."""

import threading
from dataclasses import replace

from ..core.result import Result
from ..core.solver import Run, Solver, exact_revision
from ..errors import NoPlanError
from ..model.lp.clock import Clock
from ..model.size import is_large
from ..problem.instance import Instance, Ints
from ..problem.rule import promises_of, tables_without_promises
from .unrolled import Unrolled

# On a thin network the last hundredth of a percent can take hours. The bound is true either way.
_CLOSING_SECONDS = 20
_MOST_KEPT = 32
# Over a long horizon the first rounded plan is about this near its bound, and closing in takes a time that
# grows with the square of the days. A scenario strays from the forecast by far more.
_LONG_DAYS = 90
_LONG_SIZE = 6000
_LONG_GAP = 1e-3
_ANY_GAP = 0.5

# Every scenario of a forecast needs the same plan, so a process keeps them, by fingerprint and fleet.
kept_plans: dict[tuple[str, bytes], Result] = {}
_keeping = threading.Lock()


def forecast_plan(forecast: Instance, fleet: Ints | None = None, threads: int | None = 1) -> Result:
    """The best plan if every order comes as forecast. A given fleet that is too small drops `min_carried`."""
    if isinstance(forecast, Unrolled) and (best := forecast.best):
        return best if fleet is None else replace(best, plan=replace(best.plan, fleet=fleet))
    key = forecast.fingerprint, b"" if fleet is None else fleet.astype(int).tobytes()
    if (result := kept_plans.get(key)) is not None:
        return result
    try:
        result = _solve(forecast, fleet, threads, Clock())
    except NoPlanError:
        if fleet is None or not promises_of(forecast):
            raise
        result = _solve(replace(forecast, tables=tables_without_promises(forecast)), fleet, threads, Clock())
    with _keeping:
        if len(kept_plans) >= _MOST_KEPT:
            del kept_plans[next(iter(kept_plans))]
        kept_plans[key] = result
        kept_plans.setdefault((key[0], result.plan.fleet.astype(int).tobytes()), result)
    return result


def is_long(instance: Instance) -> bool:
    """Whether its plans are solved only to a loose gap."""
    return instance.days > _LONG_DAYS and instance.size > _LONG_SIZE


class Hindsight(Solver):
    """Solves a run's scenario as if it had been known from the start, with its own best fleet."""

    name = "hindsight"

    def revision_for(self, instance: Instance) -> str:
        return exact_revision(instance)

    def solve(self, run: Run) -> Result:
        best = _solve(run.actual, None, run.threads, Clock.for_run(run, None), only_bound=True)
        return replace(best, wagon_worth=(), limit_worth={})

    def estimate_seconds(self, run: Run) -> float:
        return 0.05 + (run.instance.size / 3000) ** 2


class TrainReference(Solver):
    """`exact` with a fixed amount of work, so that its bound under trains depends on no clock."""

    name = "reference"

    def revision_for(self, instance: Instance) -> str:
        return exact_revision(instance)

    def solve(self, run: Run) -> Result:
        return _solve(run.instance, None, run.threads, Clock.for_run(run, None))

    def estimate_seconds(self, run: Run) -> float:
        return 2 + run.instance.size / 100


HINDSIGHT = Hindsight()
TRAIN_REFERENCE = TrainReference()


def _solve(
    instance: Instance, fleet: Ints | None, threads: int | None, clock: Clock, only_bound: bool = False
) -> Result:
    from ..exact.search import SMALL_SIZE, usual_gap
    from ..exact.solver import solve_exact

    gap = 0 if instance.size <= SMALL_SIZE else usual_gap(instance)
    if is_long(instance):
        gap = _LONG_GAP
    if only_bound and is_large(instance):  # its bound is complete once it has a first plan
        gap = _ANY_GAP
    return solve_exact(
        instance,
        fleet=fleet,
        closing_seconds=_CLOSING_SECONDS,
        threads=threads,
        gap=gap,
        repeatable=True,
        now=clock.now,
    )

"""`rule`: the allocation rule on a given fleet."""

import time
from collections.abc import Callable

import numpy as np

from ..core.result import FrontPoint, Result
from ..core.settings import Settings
from ..errors import InputError, NoPlanError
from ..problem.instance import MAX_WAGONS, Instance
from .choices import RuleChoices
from .cooling import Schedule
from .network import network_of
from .rebuild import PlanBuilder


def apply_rule(
    instance: Instance, fleet: np.ndarray, settings: Settings, now: Callable[[], float] = time.monotonic
) -> Result:
    builder = PlanBuilder(instance, network_of(instance, RuleChoices.of(settings)), Schedule())
    (fleet,) = checked_fleets(instance, [fleet])
    started = now()
    plan = builder.plan(fleet)
    seconds = now() - started
    if not np.array_equal(plan.fleet, fleet):
        raise NoPlanError("no plan exists. The given fleet is over a limit of your own rule.")
    profit, delay = builder.figures()
    front = [FrontPoint(profit, delay, lambda: plan)]
    return Result(plan, profit, delay, instance.score(profit, delay), seconds, "done", front, evaluations=1)


def checked_fleets(instance: Instance, fleets: object) -> np.ndarray:
    """Fleets as compiled code needs them, which checks nothing itself. Each may also be one flat row."""
    types, stations = instance.shape
    try:
        values = np.asarray(fleets)
    except ValueError:
        raise InputError("the fleets differ in shape") from None
    if values.shape[1:] not in ((types, stations), (types * stations,)):
        raise InputError(
            f"a fleet must be {types} wagon types by {stations} stations, not {values.shape[1:]}"
        )
    if values.dtype.kind not in "iuf" or (values.dtype.kind == "f" and (values != np.rint(values)).any()):
        raise InputError("a fleet must hold whole numbers")
    values = values.reshape(-1, types, stations)
    if values.size and (values.min() < 0 or values.sum(axis=2, dtype=float).max() > MAX_WAGONS):
        raise InputError(f"a fleet must have 0 to {MAX_WAGONS:,} wagons of each type, and no negative count")
    return np.array(values, dtype=np.int32, order="C")

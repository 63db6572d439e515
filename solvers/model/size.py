"""Which cases are too large for the usual programme, and get the compact one."""

import numpy as np

from ..problem.instance import Instance
from ..problem.rule import promises_of

# Sizes are in trips that the usual programme would list: about the lanes between stations in use, by days.
_LARGE_WITH_TRAINS = 150_000
_LARGE_OVER_MONTHS = 400_000
_MONTHS = 90  # days
_HARD_START_WITH_TRAINS = 700
_HARD_START = 20_000
_RULES_OF_A_RAILWAY = {"trains", "capacity", "service", "hire"}


def is_large(instance: Instance, replans: bool = False) -> bool:
    """Whether it is solved in the compact form. A few weeks that are planned again from a start never are."""
    if not instance.tables.keys() & _RULES_OF_A_RAILWAY or not len(instance.demand):
        return False
    is_long = instance.days > _MONTHS
    if is_long and _trips(instance) > _LARGE_OVER_MONTHS:
        return True
    return "trains" in instance.tables and (is_long or not replans) and _trips(instance) > _LARGE_WITH_TRAINS


def has_a_hard_start(instance: Instance) -> bool:
    """Whether a `min_carried` must be kept on more trips than HiGHS can soon find any such plan for."""
    if not promises_of(instance) or not len(instance.demand):
        return False
    return _trips(instance) > (_HARD_START_WITH_TRAINS if "trains" in instance.tables else _HARD_START)


def _trips(instance: Instance) -> int:
    lanes = instance.lanes
    ordered = instance.lane_loads > 0
    in_use = np.zeros(len(instance.stations), dtype=bool)
    in_use[lanes.origin[ordered]] = in_use[lanes.destination[ordered]] = True
    return int((in_use[lanes.origin] & in_use[lanes.destination]).sum()) * instance.days

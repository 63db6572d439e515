"""A morning's moves that keep to a plan, as far as wagons and loads are there."""

from collections.abc import Callable

import numpy as np

from ..model.lanes import lanes_of
from ..model.rules.hire import returnable_at_first
from ..problem.columns import HireColumns
from ..problem.instance import Instance, Ints
from ..problem.plan import Plan
from .morning import Morning, Moves


def keeping_to(forecast: Instance, plan: Plan) -> Callable[[Morning], Moves]:
    lanes = lanes_of(forecast, plan.moves)
    move = plan.move_columns
    wagons = move.wagons
    on_hire = planned_on_hire(forecast, plan)

    def moves(morning: Morning) -> Moves:
        today = np.flatnonzero(move.day == morning.day)
        planned_loads, planned_wagons = np.zeros((2, len(morning.waiting)), dtype=np.int64)
        np.add.at(planned_loads, lanes[today], move.loaded[today])
        np.add.at(planned_wagons, lanes[today], wagons[today])
        # A planned loaded trip with no load runs empty, since later trips count on its wagon.
        loaded = np.minimum(planned_loads, morning.waiting)
        empty = planned_wagons - loaded
        if morning.returnable is None:
            return morning.possible(loaded, empty)
        # Wagons that were not there to be handed back go as soon as they are.
        more = on_hire[morning.day] - morning.on_hire
        return morning.possible(loaded, empty, more, -more)

    return moves


def planned_on_hire(forecast: Instance, plan: Plan) -> Ints:
    """By day, type and station. It is indexed by the day itself, up to the day after the last."""
    hires = HireColumns.of(plan.tables.get("hires", HireColumns.none().rows))
    more_out = np.zeros((forecast.days + 2, *forecast.shape), dtype=np.int64)
    np.add.at(more_out, (hires.day, hires.wagon_type, hires.station), hires.hired - hires.returned)
    return returnable_at_first(forecast)[-1] + more_out.cumsum(axis=0)

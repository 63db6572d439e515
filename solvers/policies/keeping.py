"""A morning's moves that keep to a plan, as far as wagons and loads are there."""

from collections.abc import Callable

import numpy as np

from ..model.terms.hire import returnable_at_first
from ..model.terms.lanes import lanes_of
from ..problem.instance import Instance
from ..problem.plan import Plan
from .morning import Morning, Moves


def keeping_to(forecast: Instance, plan: Plan) -> Callable[[Morning], Moves]:
    lanes = lanes_of(forecast, plan.moves)
    hires = plan.tables.get("hires", np.zeros((0, 5), dtype=np.int64))
    on_hire = returnable_at_first(forecast)[-1:].repeat(forecast.days + 1, axis=0)
    for day, station, wagon_type, hired, returned in hires.tolist():
        on_hire[day:, wagon_type, station] += hired - returned

    def moves(morning: Morning) -> Moves:
        today = plan.moves[:, 0] == morning.day
        planned = np.zeros((len(morning.waiting), 2), np.int64)
        np.add.at(planned, lanes[today], plan.moves[today, 4:])
        # A planned loaded trip with no load runs empty, since later trips count on its wagon.
        loaded = np.minimum(planned[:, 0], morning.waiting)
        empty = planned.sum(axis=1) - loaded
        if "hire" not in forecast.tables:
            return morning.possible(loaded, empty)
        # Wagons that were not there to be handed back go as soon as they are.
        more = on_hire[morning.day] - morning.on_hire
        return morning.possible(loaded, empty, more, -more)

    return moves

"""A morning's moves that keep to a plan, as far as wagons and loads are there."""

from collections.abc import Callable

import numpy as np

from ..model.terms.lanes import lanes_of
from ..problem.instance import Instance
from ..problem.plan import Plan
from .morning import Morning, Moves


def keeping_to(forecast: Instance, plan: Plan) -> Callable[[Morning], Moves]:
    lanes = lanes_of(forecast, plan.moves)

    def moves(morning: Morning) -> Moves:
        today, planned = plan.moves[:, 0] == morning.day, np.zeros((len(morning.waiting), 2), np.int64)
        np.add.at(planned, lanes[today], plan.moves[today, 4:])
        # A planned loaded trip with no load runs empty, since later trips count on its wagon.
        loaded = np.minimum(planned[:, 0], morning.waiting)
        return morning.possible(loaded, planned.sum(axis=1) - loaded)

    return moves

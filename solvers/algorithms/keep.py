"""`keep`: runs the forecast's best plan regardless, as far as wagons and loads are there."""

import numpy as np

from ..core.solver import Run
from ..policies.best_plans import forecast_plan
from ..policies.morning import Morning, Moves
from ..policies.policy import Controller, Policy
from ..problem.instance import Uncertainty
from ..problem.trips import find_lanes
from . import exact


class Keep(Policy):
    name = "keep"

    @property
    def identity(self) -> str:
        """It starts from `exact`'s plan, so its results change with that."""
        return f"{super().identity}, {exact.SOLVER.identity}"

    def start(self, run: Run, uncertainty: Uncertainty) -> Controller:
        plan = forecast_plan(run.instance, run.fleet).plan
        lanes = find_lanes(run.instance, plan.moves)

        def moves(morning: Morning) -> Moves:
            today, planned = plan.moves[:, 0] == morning.day, np.zeros((len(morning.waiting), 2), np.int64)
            np.add.at(planned, lanes[today], plan.moves[today, 4:])
            # A planned loaded trip with no load runs empty, since later trips count on its wagon.
            loaded = np.minimum(planned[:, 0], morning.waiting)
            return morning.possible(loaded, planned.sum(axis=1) - loaded)

        return Controller(plan.fleet, moves)

    def warm_up(self, run: Run) -> None:
        forecast_plan(run.instance, run.fleet)

    def estimate_seconds(self, run: Run) -> float:
        return 0.005 + 1e-5 * run.instance.size


SOLVER = Keep()

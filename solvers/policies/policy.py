"""The protocol of a policy."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from ..core.result import Result
from ..core.settings import require
from ..core.solver import Run, Solver
from ..errors import InputError
from ..problem.instance import Instance, Uncertainty
from ..problem.replay import replay
from ..problem.rule import promises_of
from ..problem.scenario import Scenario
from .day_loop import Controller, controlled, without_scenarios

# Both fix how the last day ends, which nobody can promise before the orders are known.
_CLOSED_ENDS = ("end_stock: as_start", "horizon: repeating")
# The features that the paper's rule honours too, when it is played as a policy.
RUNNING_RAILWAY = frozenset(
    {"min_wagons", "max_wagons", "loading_days", "unloading_days", "empty_travel_days", "under_way"}
    | {"availability"}
)


class Policy(Solver):
    features = RUNNING_RAILWAY | {"trains", "capacity", "booked", "service", "hire", "on_hire", "slow_trips"}
    options = frozenset({"settings", "fleet"})

    @abstractmethod
    def start(self, run: Run, uncertainty: Uncertainty) -> Controller:
        """`run` has the forecast and no scenario. If it has a fleet, the controller must start from it."""

    def has_effort(self, instance: Instance) -> bool:
        """Whether its setting `effort` scales its time there, so that a time limit may lower it."""
        return False

    def solve(self, run: Run) -> Result:
        """With no scenario, the orders come as forecast."""
        scenario = run.scenario or Scenario(
            "forecast", run.instance.orders, Uncertainty(run.instance.days, 0, 0)
        )
        started = run.now()
        controller = self.start(without_scenarios(run), scenario.uncertainty)
        result = controlled(replace(run, scenario=scenario), controller, started)
        if run.scenario is None and promises_of(run.instance):
            for broken in replay(run.instance, result.plan).problems:
                raise InputError(f"{self.name} cannot promise min_carried: {broken}. Use exact.")
        return result

    def check_instance(self, instance: Instance) -> None:
        require_open_end(instance)
        super().check_instance(instance)
        if table := instance.tables.get("capacity"):
            for row in np.flatnonzero((table["limit"] == "standing") & np.isnan(table["excess_cost"])):
                raise InputError(
                    f"{table.places[row]}: a policy cannot keep a yard from filling, so under uncertainty a "
                    "limit on standing wagons needs its excess_cost. Fill that in."
                )


def require_open_end(instance: Instance) -> None:
    closed = " and ".join(name for name in instance.features if name in _CLOSED_ENDS)
    refusal = (
        f'instance "{instance.name}" sets {closed}, which a policy cannot promise while orders are '
        "uncertain. Leave it out, or use `railfleet advance` to make days that run once from a plan."
    )
    if instance.repeats:
        refusal += " `railfleet simulate` plays a repeating period with keep, replan or your own policy."
    require(not closed, refusal)

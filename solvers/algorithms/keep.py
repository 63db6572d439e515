"""`keep`: runs the forecast's best plan regardless, as far as wagons and loads are there."""

from ..core.solver import Run, exact_revision
from ..policies.best_plans import forecast_plan
from ..policies.keeping import keeping_to
from ..policies.policy import Controller, Policy
from ..problem.instance import Instance, Uncertainty
from . import exact


class Keep(Policy):
    name = "keep"

    @property
    def identity(self) -> str:
        """It starts from `exact`'s plan, so its results change with that."""
        return f"{super().identity}, {exact.SOLVER.identity}"

    def revision_for(self, instance: Instance) -> str:
        return exact_revision(instance)

    def start(self, run: Run, uncertainty: Uncertainty) -> Controller:
        plan = forecast_plan(run.instance, run.fleet).plan
        return Controller(plan.fleet, keeping_to(run.instance, plan))

    def warm_up(self, run: Run) -> None:
        forecast_plan(run.instance, run.fleet)

    def estimate_seconds(self, run: Run) -> float:
        return 0.005 + 1e-5 * run.instance.size


SOLVER = Keep()

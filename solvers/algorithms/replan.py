"""`replan`: solves the coming days again each morning, and carries out the first."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..core.settings import Setting, require
from ..core.solver import Run, exact_revision
from ..policies.best_plans import forecast_plan
from ..policies.fleets import resized
from ..policies.policy import Controller, Policy
from ..policies.unrolled import Unrolled
from ..problem.instance import Instance, Uncertainty
from ..problem.rule import can_add_wagons
from . import exact

# A whole plan has no end of its look-ahead, and its trains cannot be split into punctual and late wagons.
_FOR_SINGLE_WAGONS = ("end_worth", "late_allowance")
_FOR_TRAINS = ("effort",)


class Replan(Policy):
    name = "replan"
    settings = {
        "extra_fleet": Setting(float, 0.0, least=-1, most=100, example="0.1 for 10% more wagons"),
        "look_ahead": Setting(int, 30, least=1),
        # The forecast's weight against a lane's orders so far. At 1 it is what `lane_cv` implies.
        "trust": Setting(float, 1.0, least=0.001, most=10**9),
        # In standard deviations of a lane's unknown orders.
        "safety_stock": Setting(float, 0.0, least=0, most=10),
        # As a share of what the wagon is worth there in the forecast's best plan.
        "end_worth": Setting(float, 1.0, least=0, most=10),
        # The factor on the cost of hire in its plans. Above 1, it hires less and hands back sooner.
        "hire_price": Setting(float, 1.0, least=0.01, most=100, implicit=True),
        # The factor on `late_share` in its plans. At 0 it counts on every trip being on time.
        "late_allowance": Setting(float, 1.0, least=0, most=100, implicit=True),
        # The factor on the steps that mend the plan each morning.
        "effort": Setting(float, 1.0, least=0.01, most=100, implicit=True),
    }
    space = {
        "extra_fleet": [-0.1, 0.0, 0.1, 0.2],
        "look_ahead": [10, 20, 30],
        "trust": [0.3, 1.0, 10.0],
        "safety_stock": [0.0, 1.0, 2.0],
        "end_worth": [0.8, 1.0],
    }

    @property
    def identity(self) -> str:
        """It starts from `exact`'s plan, so its results change with that."""
        return f"{super().identity}, {exact.SOLVER.identity}"

    def revision_for(self, instance: Instance) -> str:
        return exact_revision(instance)

    def space_for(self, instances: Sequence[Instance]) -> Mapping[str, Any]:
        space = dict(self.space)
        if any(can_add_wagons(instance) for instance in instances):
            space["hire_price"] = [0.7, 1.0, 1.5]
        if any(instance.uncertainty and instance.uncertainty.late_share for instance in instances):
            space["late_allowance"] = [0.0, 1.0, 2.0]
        if any(map(_keeps_a_whole_plan, instances)):
            return {name: levels for name, levels in space.items() if name not in _FOR_SINGLE_WAGONS}
        return space

    def start(self, run: Run, uncertainty: Uncertainty) -> Controller:
        from ..policies.replan.replanning import Replanner

        settings = {name: one.default for name, one in self.settings.items()} | run.settings
        keeps_a_whole_plan = _keeps_a_whole_plan(run.instance)
        for name in _FOR_SINGLE_WAGONS if keeps_a_whole_plan else _FOR_TRAINS:
            reason = "under the trains of" if keeps_a_whole_plan else "without trains, which are not in"
            require(
                settings[name] == self.settings[name].default,
                f'replan cannot honour {name} {reason} instance "{run.instance.name}". Leave it out.',
            )
        fleet = run.fleet
        if fleet is None:
            best = forecast_plan(run.instance).plan.fleet
            fleet = resized(run.instance, best, 1 + run.settings["extra_fleet"])
        if keeps_a_whole_plan:
            from ..policies.replan.train_replanning import TrainReplanner

            # The best fleet's plan is a good start for any fleet, and every scenario needs it anyway.
            # An unrolled instance's plan is for the period's best fleet, whichever fleet is given.
            given = None if isinstance(run.instance, Unrolled) else run.fleet
            plan = forecast_plan(run.instance, given).plan
            return Controller(fleet, TrainReplanner(run.instance, plan, fleet, settings))
        return Controller(fleet, Replanner(run.instance, settings, uncertainty))

    def warm_up(self, run: Run) -> None:
        self.start(run, Uncertainty())

    def has_effort(self, instance: Instance) -> bool:
        return _keeps_a_whole_plan(instance)

    def estimate_seconds(self, run: Run) -> float:
        pace = 6e-5 * run.settings.get("effort", 1) if _keeps_a_whole_plan(run.instance) else 2e-5
        return 0.02 + pace * run.instance.size * run.instance.days


def _keeps_a_whole_plan(instance: Instance) -> bool:
    return "trains" in instance.tables


SOLVER = Replan()

"""What tuning minimises: `tuning.objective`, with its target and its penalty."""

from dataclasses import dataclass
from typing import Any, get_args

from railfleet.solvers.core.settings import Setting, require
from railfleet.solvers.core.solver import Budget
from railfleet.tuning.outcome import TO_A_TARGET
from railfleet.tuning.outcome import Objective as ObjectiveName

from ...plugins.objective import UserObjective
from .experiment_file import ExperimentFile

TARGET_GAP = {"target_gap": Setting(float, least=0, example="0.05 for 5%")}
OBJECTIVE_KEYS = ("objective", "target_gap", "penalty")
_NAME = Setting(str, "gap", choices=tuple(name for name in get_args(ObjectiveName) if name != "function"))
_PENALTY = {"penalty": Setting(float, 10, least=1)}


@dataclass(frozen=True)
class Objective:
    name: ObjectiveName = "gap"
    target_gap: float | None = None  # ends tuning's runs
    penalty: float = 1  # a run that misses the target counts as this many times its limit
    function: UserObjective | None = None

    @property
    def has_target(self) -> bool:
        return self.name in TO_A_TARGET

    @property
    def written(self) -> dict[str, Any]:
        """Its keys in an experiment file."""
        keys: dict[str, Any] = {"objective": self.function.plugin.use if self.function else self.name}
        if self.target_gap is not None:
            keys["target_gap"] = self.target_gap
        if self.has_target:
            keys["penalty"] = self.penalty
        return keys

    def check(self, budget: Budget) -> None:
        """Raises `InputError` unless tuning's runs have the limit that it needs."""
        missed = "which also prices a run that misses the target"
        require(self.name != "time" or budget.seconds, f"the objective time needs time_limit, {missed}")
        require(
            self.name != "evaluations" or budget.evaluations,
            f"the objective evaluations needs tuning.evaluations, {missed}",
        )
        require(
            self.name != "anytime" or budget.evaluations or budget.seconds,
            "the objective anytime is a mean over a run's budget, so give tuning.evaluations or time_limit",
        )


def read_objective(source: ExperimentFile, target_gap: float | None) -> Objective:
    """`target_gap` is the experiment's own."""
    own_target = source.settings(TARGET_GAP, "tuning")["target_gap"]
    penalty = source.settings(_PENALTY, "tuning")["penalty"]
    written = source.value("tuning", "objective")
    objective = Objective()
    with source.at("tuning", "objective"):
        if callable(written) or (isinstance(written, str) and (":" in written or written.endswith(".py"))):
            function = UserObjective(written, source.folders("tuning", "objective"))
            objective = Objective("function", own_target, function=function)
        elif (name := source.settings({"objective": _NAME}, "tuning")["objective"]) in TO_A_TARGET:
            target = target_gap if own_target is None else own_target
            require(target is not None, f"the objective {name} needs a target_gap, such as 0.05 for 5%")
            objective = Objective(name, target, penalty)
        else:
            objective = Objective(name, own_target)
    if source.value("tuning", "penalty") is not None and not objective.has_target:
        source.warn(("tuning", "penalty"), "only the objectives time and evaluations have a penalty")
    return objective

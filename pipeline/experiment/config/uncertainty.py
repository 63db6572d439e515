"""`uncertainty` in an experiment file, and which scenario each of its runs meets."""

from copy import copy
from dataclasses import replace
from typing import Any, Literal

from railfleet.solvers.core.settings import require
from railfleet.solvers.policies.uncertainty import UNCERTAINTY
from railfleet.solvers.problem.instance import Instance, Uncertainty
from railfleet.solvers.problem.scenario import Scenario

from ...files.problems import listed
from ...studies.scenarios import ScenarioSet
from .experiment_file import ExperimentFile

Role = Literal["replication", "tuning", "validation"]
# The keys that the file sets for all its instances, False if it takes the forecast as certain, or None.
Written = dict[str, Any] | Literal[False] | None


def read_uncertainty(source: ExperimentFile) -> Written:
    if "uncertainty" not in source.data:
        return None
    if isinstance(switch := source.value("uncertainty"), bool):
        return {} if switch else False
    section = source.section("uncertainty", known=list(UNCERTAINTY))
    values = source.settings(UNCERTAINTY, "uncertainty")
    return {key: values[key] for key in UNCERTAINTY if section.get(key) is not None}


def with_uncertainty(instance: Instance, written: Written) -> Instance:
    if written is None:
        return instance
    if written is False:
        return replace(instance, uncertainty=None, scenarios=())
    return replace(instance, uncertainty=replace(instance.uncertainty or Uncertainty(), **written))


def require_all_or_none(instances: list[Instance]) -> None:
    uncertain = [one.name for one in instances if one.uncertainty]
    require(
        len(uncertain) in (0, len(instances)),
        f"{listed(uncertain)} has uncertain demand, and other instances have not. For all of them, "
        "add `uncertainty: {}` to run policies, or `uncertainty: false` to solve the forecasts.",
    )


class Scenarios:
    """One instance's scenarios. No role shares one with another, and every algorithm meets the same."""

    def __init__(self, instance: Instance, counts: dict[Role, int], seed: int, tuned_on: set[int]) -> None:
        """An instance's own scenarios go to the roles in the order of `counts`.

        Those at the positions `tuned_on` have chosen settings before, so only tuning may have them.
        """
        self._counts = counts
        self._drawn: dict[tuple[Role, int], Scenario] = {}
        self.positions: dict[Role, list[int]] = {}  # of its own scenarios, from 0
        own = len(instance.scenarios)
        needs = [f"{n} for {role}" for role, n in counts.items() if n]
        free = [at for at in range(own) if at not in tuned_on]
        for role, count in counts.items():
            again = sorted(tuned_on)[:count] if role == "tuning" else []
            fresh = count - len(again)
            self.positions[role] = again + free[:fresh]
            free = free[fresh:]
        spent = f", of which {len(tuned_on)} tuned the settings and cannot test them" if tuned_on else ""
        require(
            not own or all(len(self.positions[role]) == count for role, count in counts.items()),
            f"{instance.name} has {own} scenarios of its own{spent}, "
            f"and the experiment needs {listed(needs)}",
        )
        self._sets = {role: self._set(instance, role, seed) for role in counts}

    def at_point(self, instance: Instance) -> "Scenarios":
        """For a varied copy of the instance: its own scenarios in the same roles, or the same seeds."""
        other = copy(self)
        other._sets = {role: replace(one, instance=instance) for role, one in self._sets.items()}
        other._drawn = {}
        return other

    def count(self, role: Role) -> int:
        return self._counts[role]

    def total(self, tune_only: bool) -> int:
        return sum(self._counts.values()) - tune_only * self._counts["replication"]

    def get(self, role: Role, number: int) -> Scenario:
        if (role, number) not in self._drawn:
            self._drawn[role, number] = self._sets[role][number - 1]
        return self._drawn[role, number]

    def _set(self, instance: Instance, role: Role, seed: int) -> ScenarioSet:
        own = [position + 1 for position in self.positions[role]]
        numbers = own if instance.scenarios else range(1, self._counts[role] + 1)
        return ScenarioSet(instance, numbers, (seed, "scenario", role, instance.fingerprint))

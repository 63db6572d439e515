"""An experiment, checked and ready to run."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from railfleet.solvers.core.solver import Budget, derived_seed
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.scenario import Scenario, fingerprint_with_uncertainty
from railfleet.tuning.method import TuningMethod
from railfleet.tuning.outcome import Settings
from railfleet.tuning.space import Space

from .algorithm import Algorithm
from .uncertainty import Role, Scenarios


@dataclass(frozen=True)
class Tuning:
    method: TuningMethod
    objective: Literal["gap", "hypervolume"]
    instances: list[Instance]
    held_out: list[Instance]
    repeats: int
    validation_repeats: int
    budget: Budget
    max_runs: int
    batch: int | None
    run_ahead: bool
    spaces: dict[str, Space]  # by label; an algorithm with nothing to tune has none
    start: dict[str, list[Settings]]  # by label: what is tried first


@dataclass(frozen=True)
class Experiment:
    name: str
    seed: int
    instances: list[Instance]
    replications: int
    budget: Budget
    algorithms: dict[str, Algorithm]
    resolved: dict[str, Any]  # as a file that repeats the run from any folder
    bundled: frozenset[str]  # the names of our own, synthetic, instances
    tuning: Tuning | None = None
    reused: dict[str, Settings] = field(default_factory=dict)  # an earlier run's tuned settings
    file: Path | None = None
    scenarios: dict[str, Scenarios] = field(default_factory=dict)  # by instance, if demand is uncertain

    def scenario(self, instance: Instance, role: Role, number: int) -> Scenario | None:
        return self.scenarios[instance.name].get(role, number) if self.scenarios else None

    @property
    def all_instances(self) -> list[Instance]:
        others = [*self.tuning.instances, *self.tuning.held_out] if self.tuning else []
        return list({instance.name: instance for instance in (*self.instances, *others)}.values())

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        return {instance.name: fingerprint_with_uncertainty(instance) for instance in self.all_instances}

    def seed_for(self, *identity: object) -> int:
        return derived_seed(self.seed, *identity)

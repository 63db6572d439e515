"""An experiment, checked and ready to run."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from railfleet.solvers.core.solver import Budget, derived_seed
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.scenario import Scenario, fingerprint_with_uncertainty
from railfleet.tuning.method import TuningMethod
from railfleet.tuning.outcome import Settings
from railfleet.tuning.space import Space

from ...plugins.data_files import data_digests
from ...plugins.solver import PluginSolver, solver_versions
from ...store.record import TunedAt, TunedOn
from .algorithm import Algorithm
from .objective import Objective
from .sweep import SweepPoint
from .uncertainty import Role, Scenarios


@dataclass(frozen=True)
class Tuning:
    method: TuningMethod
    objective: Objective
    instances: list[Instance]
    held_out: list[Instance]
    repeats: int
    validation_repeats: int
    ablation_repeats: int
    budget: Budget  # of one run
    max_runs: int
    max_evaluations: int | None
    max_seconds: float | None
    batch: int | None
    run_ahead: bool
    stop_early: bool
    version: int
    spaces: dict[str, Space]  # by label; an algorithm with nothing to tune has none
    start: dict[str, list[Settings]]  # by label: what is tried first
    exceptions: dict[str, "Tuning"] = field(default_factory=dict)  # by label, from `tuning.for`

    def of(self, label: str) -> "Tuning":
        """How this algorithm is tuned."""
        return self.exceptions.get(label, self)

    @property
    def all_instances(self) -> list[Instance]:
        protocols = (self, *self.exceptions.values())
        return list(dict.fromkeys(one for own in protocols for one in (*own.instances, *own.held_out)))

    def lifted(self, algorithm: Algorithm) -> Settings:
        """Where a budget or a target is to end every run: the stop rules that the user has not fixed."""
        by_budget = self.budget.evaluations or self.objective.has_target or self.objective.name == "anytime"
        raised = algorithm.solver.raised_stop_rules if by_budget else {}
        return {name: value for name, value in raised.items() if name not in algorithm.fixed}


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
    tuned_on: TunedOn = field(default_factory=dict)  # by this experiment, or before it
    points: dict[str, SweepPoint] = field(default_factory=dict)  # by the name of a varied instance
    baseline: str | None = None
    training_seeds: int = 1
    target_gap: float | None = None  # ends a replication
    tuned_at: dict[str, TunedAt] = field(default_factory=dict)  # by label

    def as_replicated(self, algorithm: Algorithm, tuned: Settings) -> tuple[Settings, Budget]:
        """Stop rules that were lifted in tuning stay so. Tuning's budget then serves where ours has none."""
        settings = algorithm.settings(tuned)
        if not (earlier := self.tuned_at.get(algorithm.label)):
            return settings, self.budget
        raised = algorithm.solver.raised_stop_rules
        settings |= {
            name: raised[name] for name in raised if name in earlier.lifted and name not in algorithm.fixed
        }
        evaluations = self.budget.evaluations or earlier.evaluations
        return settings, Budget(
            evaluations, self.budget.seconds or (None if evaluations else earlier.time_limit)
        )

    def base_of(self, instance: Instance) -> Instance:
        """The instance as its files have it."""
        return self.points[instance.name].base if instance.name in self.points else instance

    def training_number(self, replication: int) -> int:
        """The replications take turns among the models."""
        return (replication - 1) % self.training_seeds + 1

    def replication_seed(self, instance: Instance, algorithm: Algorithm, number: int) -> int:
        """Shared by all points of a sweep, and with a baseline by all algorithms."""
        label = (self.algorithms[self.baseline] if self.baseline else algorithm).base
        return self.seed_for("replication", self.base_of(instance).fingerprint, label, number)

    def scenario(self, instance: Instance, role: Role, number: int) -> Scenario | None:
        return self.scenarios[instance.name].get(role, number) if self.scenarios else None

    @property
    def all_instances(self) -> list[Instance]:
        others = self.tuning.all_instances if self.tuning else []
        return list({instance.name: instance for instance in (*self.instances, *others)}.values())

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        return {instance.name: fingerprint_with_uncertainty(instance) for instance in self.all_instances}

    @cached_property
    def data(self) -> dict[str, dict[str, str]]:
        """By label, the digests of the files that a user's solver may read, as they are at the start."""
        found = {}
        folders = [Path(), *([self.file.parent] if self.file else [])]
        for label, algorithm in self.algorithms.items():
            if isinstance(solver := algorithm.solver, PluginSolver):
                values = [algorithm.settings(self.reused.get(label, {}))]
                if self.tuning:
                    values += self.tuning.start.get(label, [])
                    values += [{name: one.levels} for name, one in self.tuning.spaces.get(label, {}).items()]
                found[label] = data_digests(solver.plugin, values, folders)
        return {label: found.get(label, {}) for label in self.algorithms}

    @cached_property
    def libraries(self) -> dict[str, dict[str, str]]:
        """By label, the versions of the installed code that could change its results."""
        return {label: solver_versions(algorithm.solver) for label, algorithm in self.algorithms.items()}

    def seed_for(self, *identity: object) -> int:
        return derived_seed(self.seed, *identity)

"""The record of one experiment run: all that its tables, its report and a comparison are made from."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from railfleet.solvers.registry import EXACT as EXACT
from railfleet.tuning.outcome import Standing, TuningOutcome

from .past_run import Origin, Status

Stage = Literal["run", "tune"]
# Instances' own scenarios that settings were tuned on: the digest of the orders, by instance and by name.
TunedOn = dict[str, dict[str, str]]
# The parts of a manifest's identity, beside "settings".
CONTENTS = "contents of instance"
CODE = "solver code"
DATA = "data of solver"
LIBRARIES = "libraries"
# The values of `stopped_by` that depend on a machine's speed.
BY_THE_CLOCK = ("time_limit", "patience")
# What a run depends on if its policy starts from a plan that is solved only to 0.1%.
LONG_HORIZON_PLAN = {"the plan for a long horizon": "2"}


@dataclass(frozen=True)
class Manifest:
    """What an experiment run was started with."""

    stage: Stage
    identity: dict[str, Any]  # all that must be the same to resume it
    isolated: bool = True  # no user's solver could affect the runs of another solver


@dataclass(frozen=True)
class Point:
    """A replayed point of a front."""

    profit: float
    delay: int
    fleet: tuple[int, ...]  # by wagon type


@dataclass(frozen=True)
class InstanceFacts:
    name: str
    fingerprint: str
    currency: str
    stations: int
    wagon_types: list[str]
    days: int
    synthetic: bool  # one of the bundled cases
    idle_delay: int  # the delay if nothing is carried: no plan has more
    bound: float  # no plan scores more
    exact_front: list[Point]  # from most profit to least delay
    # With uncertain demand there is no front, and `bound` is the forecast's: each run has its scenario's.
    uncertainty: dict[str, float] | None = None
    promised_profit: float | None = None  # of the forecast's best plan
    # A point of a sweep has a name of its own, its values for the keys of `vary`, and the instance's name.
    varied: dict[str, Any] = field(default_factory=dict)
    varied_from: str = ""
    warnings: list[str] = field(default_factory=list)  # from reading its files

    @property
    def base(self) -> str:
        return self.varied_from or self.name


@dataclass(frozen=True)
class StoredResult:
    """A `Result` as it is stored. All its figures are the replay's."""

    profit: float
    delay: int
    score: float
    fleet: tuple[int, ...]  # by wagon type
    evaluations: int
    iterations: int
    seconds: float
    stopped_by: str
    node: str
    bound: float | None = None
    front: list[Point] = field(default_factory=list)
    # Evaluations, seconds, and the best score by then.
    curve: list[tuple[int, float, float]] = field(default_factory=list)
    plan: str = ""  # packed
    hardware: dict[str, str] = field(default_factory=dict)
    on_time: float | None = None  # the share of a scenario's loads
    figures: dict[str, float] = field(default_factory=dict)  # a user's solver's own, which nobody checks
    waited: float = 0.0  # beside `seconds`: how long a user's solver slept or waited


@dataclass(frozen=True)
class RunName:
    """What a solver run was."""

    stage: str  # exact, training, tuning, validation, ablation or replication
    instance: str
    algorithm: str
    settings: dict[str, Any]
    seed: int
    scenario: str = ""
    replication: int = 0


@dataclass(frozen=True)
class JournalLine:
    key: str  # a digest of all that was asked for
    output: StoredResult
    run: RunName | None = None  # None in a migrated line that no run has asked for yet
    # The versions of the libraries and the like that could have changed the result.
    depends_on: dict[str, str] | None = None

    def outdated(self, versions: dict[str, str]) -> list[str]:
        """Those of today's `versions` that the run is not known to have had."""
        return [name for name, version in versions.items() if (self.depends_on or {}).get(name) != version]


@dataclass(frozen=True, slots=True)
class TuningRun:
    """One solver run of tuning. A failed one has no figures."""

    algorithm: str
    trial: int
    repeat: int
    instance: str
    seed: int
    score: float | None
    gap: float | None
    evaluations: int | None
    error: float | None
    seconds: float | None = None
    stopped_early: bool = False


@dataclass(frozen=True)
class TunedAt:
    """The stop rules that tuning lifted for an algorithm, and the budget that ended its runs instead."""

    lifted: list[str]
    evaluations: int | None = None
    time_limit: float | None = None


@dataclass(frozen=True, kw_only=True)
class Replication(StoredResult):
    """A result with its place in the experiment. `exact` has one on each instance."""

    instance: str
    algorithm: str
    replication: int  # from 1
    seed: int
    gap: float | None
    scenario: str = ""  # its name
    scenario_digest: str = ""
    training: int | None = None  # the number of the training whose model it had

    @property
    def shortfall(self) -> float | None:
        """How far the score is under the run's own bound, in money."""
        return None if self.bound is None else self.bound - self.score


@dataclass(frozen=True)
class UnfinishedReplication:
    instance: str
    algorithm: str
    replication: int
    evaluations: int
    score: float  # the best so far, not yet replayed


@dataclass(frozen=True)
class Failure:
    stage: str  # exact, tuning, validation, ablation or replication
    instance: str
    algorithm: str
    seed: int
    error: str


@dataclass(frozen=True)
class AlgorithmFacts:
    use: str  # ga, sa, hybrid, nsga2, or a user's `file.py:function`
    code: str  # the version of its results, or a digest of a user's files
    settings: dict[str, Any]  # all of them, as replicated
    data: dict[str, str] = field(default_factory=dict)  # digests of the files that a user's solver may read
    varied: dict[str, Any] = field(default_factory=dict)  # as in `InstanceFacts`
    varied_from: str = ""


@dataclass(frozen=True)
class Training:
    """One call of a user's `train`. What it returned is in the run's folder, as `models/KEY.pickle`."""

    key: str
    instance: str
    algorithm: str
    number: int  # from 1, up to `training_seeds`
    seed: int
    settings: dict[str, Any]
    seconds: float  # on the wall clock
    episodes: int
    # Episodes, seconds, and the score that it reported by then.
    curve: list[tuple[int, float, float]]
    figures: dict[str, float]
    digest: str  # of the model

    @property
    def model_file(self) -> str:
        """Within the run's folder."""
        return f"models/{self.key}.pickle"


@dataclass(frozen=True)
class Environment:
    code_version: str
    libraries: dict[str, str]
    hardware: dict[str, str]  # of the nodes that ran: `cpu`, `cores`, `memory`, `system`
    # Digests and commits of imported code that can change under one version, as an editable install can.
    unreleased_code: dict[str, str] = field(default_factory=dict)

    @property
    def all_versions(self) -> dict[str, str]:
        return self.libraries | self.unreleased_code


@dataclass(frozen=True)
class RunRecord:
    id: str
    name: str
    started: str  # ISO 8601, UTC
    seconds: float  # on the wall clock
    status: Status
    experiment: dict[str, Any]  # as in experiment.yaml
    environment: Environment
    algorithms: dict[str, AlgorithmFacts]  # by label, in the experiment's order, without `exact`
    instances: list[InstanceFacts]  # empty, like the replications, after `railfleet tune`
    replications: list[Replication]
    tuning: dict[str, TuningOutcome] = field(default_factory=dict)  # by label
    failures: list[Failure] = field(default_factory=list)
    fingerprints: dict[str, str] = field(default_factory=dict)  # by name, tuning's instances included
    unfinished: list[UnfinishedReplication] = field(default_factory=list)
    origin: Origin = field(default_factory=Origin)
    tuned_on: TunedOn | None = None  # by this run, or for the settings that it took over
    trainings: list[Training] = field(default_factory=list)  # of the replications' models
    tuning_runs: list[TuningRun] = field(default_factory=list)
    # All the settings that those runs had, by label and by trial.
    trial_settings: dict[str, dict[int, dict[str, Any]]] = field(default_factory=dict)
    tuned: dict[str, dict[str, Any]] | None = None  # the tuned and the fixed settings, by label
    # In place of `tuned_on`, where only the scenarios' positions are known: by instance, from 0.
    tuned_on_positions: dict[str, list[int]] | None = None
    tuned_at: dict[str, TunedAt] = field(default_factory=dict)  # by label
    standings: dict[str, Standing] = field(default_factory=dict)  # by label: of each study's last round

    @property
    def target_gap(self) -> float | None:
        return self.experiment.get("target_gap")

    @property
    def varied_keys(self) -> list[str]:
        return list(self.experiment.get("vary", ()))

    @property
    def baseline(self) -> str | None:
        return self.experiment.get("baseline")

    def place(self, instance: str, algorithm: str) -> dict[str, Any]:
        """The columns that say what a run was: the names in the experiment file, and each varied key.

        A key of another algorithm is None.
        """
        facts = self._facts.get(instance)
        solver = self.algorithms.get(algorithm)
        varied = self._varied(instance, algorithm)
        names = {
            "instance": facts.base if facts else instance,
            "algorithm": (solver and solver.varied_from) or algorithm,
        }
        return names | {key: varied.get(key) for key in self.varied_keys}

    def columns_of(self, instance: str, algorithm: str) -> dict[str, Any]:
        """`place` for a table, where the level null must differ from the empty cell of another's key."""
        nulls = {key: "null" for key, value in self._varied(instance, algorithm).items() if value is None}
        return self.place(instance, algorithm) | nulls

    def _varied(self, instance: str, algorithm: str) -> dict[str, Any]:
        facts = self._facts.get(instance)
        solver = self.algorithms.get(algorithm)
        return (facts.varied if facts else {}) | (solver.varied if solver else {})

    @cached_property
    def runs_by_instance(self) -> dict[str, list[Replication]]:
        runs: dict[str, list[Replication]] = {}
        for run in self.replications:
            runs.setdefault(run.instance, []).append(run)
        return runs

    @cached_property
    def _facts(self) -> dict[str, InstanceFacts]:
        return {facts.name: facts for facts in self.instances}

    @property
    def uncertain(self) -> bool:
        """Whether its runs are policies on scenarios."""
        return isinstance(self.experiment.get("uncertainty"), dict)

"""What tuning found for one algorithm. A lower error is better."""

from dataclasses import dataclass, field
from typing import Any, Literal

from railfleet.solvers.core.settings import Settings as Settings

# The error is the gap; 1 − hypervolume; the mean gap over the budget; the seconds or the evaluations to
# reach a target; or what a user's function returns.
Objective = Literal["gap", "hypervolume", "anytime", "time", "evaluations", "function"]
TO_A_TARGET = ("time", "evaluations")


@dataclass(frozen=True)
class Estimate:
    """A mean and its 95% confidence interval, which a single run does not have."""

    mean: float
    low: float | None
    high: float | None
    runs: int


@dataclass(frozen=True)
class Level:
    """One level of one parameter, tried with all the others at their defaults."""

    parameter: str
    value: Any
    error: Estimate
    evaluations: float  # mean per run
    best: bool
    noise: bool  # its distance from the best level is no more than noise


@dataclass(frozen=True)
class Trial:
    number: int
    settings: Settings  # the tuned parameters alone
    error: float
    runs: int
    dropped: bool = False  # lost a race early, or had only runs that were stopped


@dataclass(frozen=True)
class Validation:
    """The tuned settings against the defaults, on seeds that tuning never saw."""

    instance: str
    role: Literal["tuning", "held-out", "target"]  # a target is one of the experiment's own instances
    tuned: Estimate
    defaults: Estimate
    difference: Estimate  # tuned less defaults, seed by seed
    verdict: Literal["better", "worse", "same", "too few runs"]


@dataclass(frozen=True)
class Step:
    """One change on the way from the defaults to the tuned settings, measured on fresh seeds."""

    changes: Settings  # none in the first step, which is the defaults
    error: Estimate  # with this change and all before it
    gain: Estimate | None  # the error before it less the error after, seed by seed


@dataclass(frozen=True)
class Standing:
    """Who leads a study that is under way."""

    runs: int
    used: float  # the share of the study's budget
    trial: int
    settings: Settings
    error: float


@dataclass(frozen=True)
class TuningOutcome:
    method: str
    objective: Objective
    instances: list[str]
    defaults: Settings  # of the tuned parameters; for ga, sa and hybrid, the paper's choices
    tuned: Settings
    runs: int  # solver runs, validation aside
    trials: list[Trial]
    progress: list[tuple[int, float]]  # solver runs spent, and the best error by then
    levels: list[Level] = field(default_factory=list)  # one-at-a-time only
    path: list[Step] = field(default_factory=list)  # from the defaults to `tuned`
    validation: list[Validation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    evaluations: int = 0  # of those runs
    seconds: float = 0.0
    share: float = 1  # of a run's budget, from which on runs ranked settings as whole ones did

    @property
    def changes(self) -> Settings:
        return {name: value for name, value in self.tuned.items() if value != self.defaults.get(name)}

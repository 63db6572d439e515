"""What tuning found for one algorithm. An error is a fraction, and lower is better."""

from dataclasses import dataclass, field
from typing import Any, Literal

from railfleet.solvers.core.settings import Settings as Settings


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
    dropped: bool = False  # lost a race early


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
class TuningOutcome:
    method: str
    objective: Literal["gap", "hypervolume"]  # the error is the gap, or 1 − hypervolume
    instances: list[str]
    defaults: Settings  # of the tuned parameters; for ga, sa and hybrid, the paper's choices
    tuned: Settings
    runs: int  # solver runs, validation aside
    trials: list[Trial]
    progress: list[tuple[int, float]]  # solver runs spent, and the best error by then
    levels: list[Level] = field(default_factory=list)  # one-at-a-time only
    importance: dict[str, float] = field(default_factory=dict)  # shares of 1; empty when too few trials
    validation: list[Validation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def changes(self) -> Settings:
        return {name: value for name, value in self.tuned.items() if value != self.defaults.get(name)}

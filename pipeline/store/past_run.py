"""What the history keeps of an experiment run: where it came from, and a few figures."""

from dataclasses import dataclass, field
from typing import Literal

Status = Literal["running", "finished", "failed", "interrupted"]


@dataclass(frozen=True)
class Origin:
    """Where an experiment run came from."""

    file: str = ""  # the experiment file, or a bundled experiment's name
    commit: str = ""  # of the git repository that holds the file
    dirty: bool = False  # it had changes that were not committed
    note: str = ""
    grown_from: str = ""  # the id of the run that `--from` took results from
    branch: str = ""
    depth: int = 0  # the number of commits up to this one, which puts the runs of a branch in order

    @property
    def revision(self) -> str:
        return self.commit[:10] + ("+dirty" if self.dirty else "")


@dataclass(frozen=True)
class Headline:
    """One algorithm's means over its replications on one instance."""

    instance: str
    fingerprint: str
    algorithm: str
    gap: float | None
    hypervolume: float | None  # None for a policy
    seconds: float
    speed: float | None  # evaluations a second
    best_score: float | None = None  # None for a policy
    best_gap: float | None = None


@dataclass(frozen=True)
class AlgorithmSummary:
    """One algorithm over all instances, each with the same weight."""

    algorithm: str
    gap: float
    low: float | None  # the gap's 95% interval
    high: float | None
    hypervolume: float | None
    pace: float | None  # evaluations a second, or runs a second where it counts none
    failures: int
    clock_allowance: float  # the gap that a slightly slower machine would have added, under a time limit
    gaps: dict[str, list[float]]  # by the instance's fingerprint and by replication


@dataclass(frozen=True)
class PastRun:
    """A line of the history."""

    id: str
    name: str
    started: str
    status: Status
    code_version: str
    mlflow_run_id: str
    headlines: list[Headline]
    origin: Origin = Origin()
    # MLflow's tags leave these two out. `Archive.in_detail` adds them.
    algorithms: list[AlgorithmSummary] = field(default_factory=list)
    conditions: dict[str, str] = field(default_factory=dict)  # the budget, the instances and the hardware

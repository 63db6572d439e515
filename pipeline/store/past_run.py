"""What the history keeps of an experiment run: where it came from, and a few figures."""

from dataclasses import dataclass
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

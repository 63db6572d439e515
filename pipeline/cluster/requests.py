"""What the driver asks of a worker, and what comes back."""

from dataclasses import dataclass, field
from typing import Any, Literal

from railfleet.solvers.core.result import Budget

from ..store.record import StoredResult

Detail = Literal["figures", "front", "plan"]


@dataclass(frozen=True)
class RunRequest:
    """The one unit of work. The instance and a user's code travel apart, once each."""

    instance: str  # its fingerprint
    use: str  # `exact`, one of the paper's searches, or the digest of a plugin
    settings: dict[str, Any]
    seed: int = 0
    budget: Budget = field(default_factory=Budget)
    detail: Detail = "figures"  # each kind includes those before it


@dataclass(frozen=True)
class RunFailure:
    error: str


@dataclass(frozen=True)
class Reply:
    """A batch that takes longer than foreseen is cut short, and has fewer results than requests."""

    results: list[StoredResult | RunFailure]
    seconds: list[float]  # of each, with its replay and without compiling
    libraries: dict[str, str]


def patience(budget: Budget) -> float | None:
    """The seconds after which a run counts as hung."""
    return None if budget.seconds is None else 1.5 * budget.seconds + 10

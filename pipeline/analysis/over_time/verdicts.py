"""What a comparison of two experiment runs says. Every verdict is on the new run."""

from dataclasses import dataclass, field
from typing import Literal

from ...store.record import EXACT
from ..differences import Difference

Direction = Literal["better", "worse", "same"]
Verdict = Literal["better", "worse", "same", "identical", "inconclusive"]


@dataclass(frozen=True)
class Change:
    """One measure of one algorithm on one instance."""

    instance: str
    algorithm: str
    measure: str
    old: float | None  # the mean
    new: float | None
    verdict: Direction = "same"
    p: float | None = 1.0  # corrected for all that was tested. None where a verdict needed no test
    effect: float | None = None  # the chance that a new run beats an old one, or its twin
    shift: float | None = None  # new less old
    low: float | None = None  # the shift's 95% interval, uncorrected
    high: float | None = None
    note: str = ""


@dataclass(frozen=True)
class AlgorithmVerdict:
    """One algorithm over all instances."""

    algorithm: str
    verdict: Verdict
    reasons: list[str] = field(default_factory=list)  # of `score`, `hypervolume`, `speed` and `failures`
    old_gap: float | None = None  # the mean over the instances
    new_gap: float | None = None
    gap_change: float | None = None  # a rise is a loss
    low: float | None = None  # its 95% interval
    high: float | None = None
    p: float | None = None  # corrected for all that was tested
    old_failures: int = 0
    new_failures: int = 0
    runs: int = 0  # the new run's replications, failed ones included


@dataclass(frozen=True)
class Comparison:
    algorithms: list[AlgorithmVerdict]
    rows: list[Change]
    unjudged: list[Change]  # speeds, when they are not judged
    differences: list[Difference]
    notes: list[str]

    @property
    def regressed(self) -> bool:
        return self.verdict == "worse"

    @property
    def verdict(self) -> Verdict:
        """The gravest. `exact` alone says nothing about an algorithm, unless it is worse."""
        found = {one.verdict for one in self.algorithms}
        if "worse" not in found and all(one.algorithm == EXACT for one in self.algorithms):
            return "inconclusive"
        order: tuple[Verdict, ...] = ("worse", "inconclusive", "better", "same", "identical")
        return next(verdict for verdict in order if verdict in found)

"""Each instance's best plan over all runs."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...store.past_run import PastRun
from ...store.record import EXACT


@dataclass(frozen=True)
class BestPlan:
    instance: str
    fingerprint: str
    algorithm: str
    score: float
    gap: float | None
    run: str
    commit: str


def best_plans(runs: Sequence[PastRun], with_exact: bool) -> list[BestPlan]:
    """One for each instance's contents. Of equal plans, the first that was found counts."""
    best: dict[str, BestPlan] = {}
    for run in runs:
        if run.status not in ("finished", "failed"):  # the others have written no plans
            continue
        for one in run.headlines:
            if one.best_score is None or (one.algorithm == EXACT and not with_exact):
                continue
            if one.fingerprint not in best or one.best_score > best[one.fingerprint].score:
                best[one.fingerprint] = BestPlan(
                    instance=one.instance,
                    fingerprint=one.fingerprint,
                    algorithm=one.algorithm,
                    score=one.best_score,
                    gap=one.best_gap,
                    run=run.id,
                    commit=run.origin.commit,
                )
    return list(best.values())

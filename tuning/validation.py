"""The tuned settings against the defaults, on runs that played no part in choosing them."""

from collections.abc import Sequence
from typing import Literal

from .estimates import estimate
from .outcome import Validation

_LEAST_RUNS = 3


def validate(
    instance: str,
    role: Literal["tuning", "held-out", "target"],
    tuned: Sequence[float | None],
    defaults: Sequence[float | None],
) -> Validation | None:
    """From errors seed by seed, with None for a failed run. None when no seed has both."""
    pairs = [(a, b) for a, b in zip(tuned, defaults, strict=True) if a is not None and b is not None]
    if not pairs:
        return None
    ours, theirs = zip(*pairs, strict=True)
    change = estimate([one - other for one, other in pairs])
    verdict: Literal["better", "worse", "same", "too few runs"] = "too few runs"
    if len(pairs) >= _LEAST_RUNS and change.low is not None and change.high is not None:
        verdict = "better" if change.high < 0 else "worse" if change.low > 0 else "same"
    return Validation(instance, role, estimate(ours), estimate(theirs), change, verdict)

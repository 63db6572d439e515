"""Settings are run as they were tuned: where tuning lifted an algorithm's stop rules, replications do too."""

from pathlib import Path
from typing import Any

from railfleet.solvers.core.settings import Setting, problems_of, require
from railfleet.solvers.errors import InputError

from ...analysis.result_files import TUNED_AT_COMMENT, read_comment
from ...store.record import RunRecord, TunedAt
from .algorithm import Algorithm
from .definition import Tuning
from .experiment_file import BUDGET

_KEYS = {**BUDGET, "lifted": Setting(object)}


def tuned_now(tuning: Tuning, algorithms: dict[str, Algorithm]) -> dict[str, TunedAt]:
    found = {}
    for label in tuning.spaces if tuning.version > 1 else ():
        own = tuning.of(label)
        if lifted := own.lifted(algorithms[label]):
            found[label] = TunedAt(list(lifted), own.budget.evaluations, own.budget.seconds)
    return found


def tuned_earlier(origin: Path | RunRecord) -> dict[str, TunedAt]:
    """As a `tuned.yaml` or an earlier run records it."""
    if isinstance(origin, RunRecord):
        return origin.tuned_at
    return checked_tuned_at(read_comment(origin, TUNED_AT_COMMENT) or {})


def checked_tuned_at(written: Any) -> dict[str, TunedAt]:
    shape = "tuned_at must be as in {ga: {lifted: [generations], evaluations: 5000}}"
    require(isinstance(written, dict) and all(isinstance(one, dict) for one in written.values()), shape)
    for one in written.values():
        if problems := problems_of(_KEYS, one):
            raise InputError(*problems.values())
        require(
            isinstance(one.get("lifted"), list) and (one.get("evaluations") or one.get("time_limit")), shape
        )
    return {label: TunedAt(**one) for label, one in written.items()}

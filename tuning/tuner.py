"""Tunes one algorithm, and sums up what the method found."""

from itertools import accumulate

from .method import TuningMethod
from .outcome import Level, Trial, TuningOutcome
from .storage import StoredStudy
from .study import Study
from .task import Configuration, Task


def tune(method: TuningMethod, task: Task, stored: StoredStudy | None = None) -> TuningOutcome:
    study = Study(task, stored, guided=method.guided, by_levels=method.by_levels, prunes=method.prunes)
    choice = method.tune(task, study)
    tuned = task.complete(choice.settings)
    finished = [candidate for candidate in study.candidates if not candidate.failed]
    notes = list(choice.notes)
    if failed := len(study.candidates) - len(finished):
        notes.append(f"{failed} of {len(study.candidates)} settings had a failed run and were left out.")
    if not study.candidates:
        notes.append("The search space holds no valid setting, so the defaults are kept.")
    if stored:
        stored.describe(method=method.name, objective=task.objective, tuned=tuned)
    return TuningOutcome(
        method=method.name,
        objective=task.objective,
        instances=list(task.instances),
        defaults=task.complete({}),
        tuned=tuned,
        runs=sum(len(candidate.measurements) for candidate in study.candidates),
        trials=[Trial(c.number or 0, c.settings, c.error, len(c.errors), c.dropped) for c in finished],
        progress=choice.progress or _best_so_far(study.candidates),
        levels=choice.levels,
        importance=_shares_of_range(choice.levels) if choice.levels else study.importance(),
        notes=notes,
    )


def _best_so_far(candidates: list[Configuration]) -> list[tuple[int, float]]:
    spent = accumulate(len(candidate.measurements) for candidate in candidates)
    finished = [(runs, c.error) for runs, c in zip(spent, candidates, strict=True) if not c.failed]
    return list(accumulate(finished, lambda before, now: (now[0], min(before[1], now[1]))))


def _shares_of_range(levels: list[Level]) -> dict[str, float]:
    """With one parameter moved at a time, importance is how far its levels' errors lie apart."""
    errors: dict[str, list[float]] = {}
    for level in levels:
        errors.setdefault(level.parameter, []).append(level.error.mean)
    ranges = {name: max(means) - min(means) for name, means in errors.items()}
    whole = sum(ranges.values())
    return {name: ranges[name] / whole for name in sorted(ranges, key=lambda name: -ranges[name]) if whole}

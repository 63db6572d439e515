"""Tunes one algorithm by the method that its task names."""

from itertools import accumulate

from .methods import grid, one_at_a_time, race
from .methods import tpe as sampling
from .outcome import Level, Trial, TuningOutcome
from .storage import StoredStudy
from .study import Study
from .task import Configuration, Task

_METHODS = {
    "one-at-a-time": one_at_a_time.tune,
    "grid": grid.tune,
    "tpe": sampling.tune,
    "random": sampling.tune,
    "race": race.tune,
}


def tune(task: Task, stored: StoredStudy | None = None) -> TuningOutcome:
    study = Study(task, stored)
    choice = _METHODS[task.method](task, study)
    finished = [candidate for candidate in study.candidates if not candidate.failed]
    notes = list(choice.notes)
    if failed := len(study.candidates) - len(finished):
        notes.append(f"{failed} of {len(study.candidates)} settings had a failed run and were left out.")
    if not study.candidates:
        notes.append("The search space holds no valid setting, so the defaults are kept.")
    if stored:
        stored.describe(method=task.method, objective=task.objective, tuned=choice.settings)
    return TuningOutcome(
        method=task.method,
        objective=task.objective,
        instances=list(task.instances),
        defaults=task.defaults,
        tuned=choice.settings,
        runs=sum(len(candidate.measurements) for candidate in study.candidates),
        trials=[Trial(c.number or 0, c.settings, c.error, len(c.errors), c.dropped) for c in finished],
        progress=choice.progress or _best_so_far(study.candidates),
        levels=choice.levels,
        importance=_shares_of_range(choice.levels) if choice.levels else study.importance(),
        notes=notes,
    )


def planned_runs(task: Task) -> int:
    """The solver runs that tuning will make; for a method with a budget, at most."""
    if task.method == "grid":
        return sum(1 for _ in grid.combinations(task.space, task.valid)) * len(task.blocks)
    if task.method == "one-at-a-time":
        return len(one_at_a_time.variations(task.space, task.defaults, task.valid)) * len(task.blocks)
    return task.max_runs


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
    return (
        {name: ranges[name] / whole for name in sorted(ranges, key=lambda name: -ranges[name])}
        if whole
        else {}
    )

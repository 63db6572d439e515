"""Tunes one algorithm, and sums up what the method found."""

from dataclasses import replace
from itertools import accumulate

from .method import TuningMethod
from .outcome import Trial, TuningOutcome
from .storage import StoredStudy
from .study import Study
from .task import Configuration, Task


def tune(method: TuningMethod, task: Task, stored: StoredStudy | None = None) -> TuningOutcome:
    task = replace(task, stop_early=task.stop_early and method.stops_early)
    study = Study(task, stored, guided=method.guided, by_levels=method.by_levels, prunes=method.prunes)
    choice = method.tune(study.task, study)
    study.copy_trials(study.candidates)
    tuned = task.complete(choice.settings)
    finished = [candidate for candidate in study.candidates if not candidate.failed]
    notes = [*choice.notes, *filter(None, [study.stopping.note])]
    if failed := len(study.candidates) - len(finished):
        notes.append(f"{failed} of {len(study.candidates)} settings had a failed run and were left out.")
    if not study.candidates:
        notes.append("The search space holds no valid setting, so the defaults are kept.")
    if stored:
        stored.keep_only({candidate.number or 0 for candidate in study.candidates})
        stored.describe(method=method.name, objective=task.objective, tuned=tuned)
    return TuningOutcome(
        method=method.name,
        objective=task.objective,
        instances=list(task.instances),
        defaults=task.complete({}),
        tuned=tuned,
        runs=study.spending.runs,
        trials=[Trial(c.number or 0, c.settings, c.error, c.runs, c.dropped) for c in finished],
        progress=choice.progress or _best_so_far(study.candidates),
        levels=choice.levels,
        notes=notes,
        evaluations=study.spending.evaluations,
        seconds=study.spending.seconds,
        share=1 if task.has_target else study.stopping.share(task.instances[0]),
    )


def _best_so_far(candidates: list[Configuration]) -> list[tuple[int, float]]:
    spent = accumulate(len(candidate.measurements) for candidate in candidates)
    finished = [(runs, c.error) for runs, c in zip(spent, candidates, strict=True) if not c.failed]
    return list(accumulate(finished, lambda before, now: (now[0], min(before[1], now[1]))))

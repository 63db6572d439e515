"""`tpe` and `random`: a sampler proposes candidates in batches, and each meets every seed."""

from ..study import Study
from ..task import Choice, Task, best_of, measure

_BATCH = 8


def tune(task: Task, study: Study) -> Choice:
    trials = task.max_runs // len(task.blocks)
    # A small budget gets small batches, or TPE would never see a result.
    batch = trials if task.method == "random" else task.batch or min(_BATCH, max(trials // 4, 1))
    while candidates := study.propose(min(batch, trials - len(study.candidates))):
        for candidate in measure(task, candidates):
            study.finish(candidate)
    best = best_of(study.candidates, task.defaults)
    return Choice(best.settings if best else task.defaults)

"""The paper's protocol: each parameter's levels are tried with all the others at their defaults."""

from typing import Any

from ..estimates import estimate, surely_worse
from ..method import TuningMethod
from ..outcome import Level, Settings
from ..study import Study
from ..task import Choice, Configuration, Task, best_of, measure


class OneAtATime(TuningMethod):
    name = "one-at-a-time"
    by_levels = around_defaults = True

    def tune(self, task: Task, study: Study) -> Choice:
        candidates = [study.candidate(settings) for settings in variations(task)]
        for candidate in measure(task, candidates):
            study.finish(candidate)

        chosen, levels = dict(task.defaults), []
        for name in task.space:
            rivals = [c for c in candidates if c.settings | {name: task.defaults[name]} == task.defaults]
            if best := best_of(rivals, task.defaults):
                chosen[name] = best.settings[name]
                levels += _levels(name, task.space[name].levels, [c for c in rivals if not c.failed], best)
        settings, notes = _confirm(task, chosen, candidates)
        return Choice(settings, levels, notes)

    def waits(self, task: Task) -> int:
        return 2

    def planned_runs(self, task: Task) -> int:
        return len(variations(task)) * len(task.blocks)


def variations(task: Task) -> list[Settings]:
    """The defaults, then each valid setting that differs from them in one parameter."""
    space, defaults = task.space, task.defaults
    changes = [{name: level} for name in space for level in space[name].levels if level != defaults[name]]
    return list(filter(task.valid, [defaults, *(defaults | change for change in changes)]))


def _levels(
    name: str, order: tuple[Any, ...], rivals: list[Configuration], best: Configuration
) -> list[Level]:
    # The best was picked from these very runs, so every pair of levels counts as a comparison made.
    confidence = 1 - 0.05 / max(len(rivals) * (len(rivals) - 1) // 2, 1)
    rivals.sort(key=lambda c: order.index(c.settings[name]) if c.settings[name] in order else -1)
    return [
        Level(
            parameter=name,
            value=rival.settings[name],
            error=estimate(rival.errors),
            evaluations=rival.evaluations,
            best=rival is best,
            noise=rival is not best and not surely_worse(rival.errors, best.errors, confidence),
        )
        for rival in rivals
    ]


def _confirm(task: Task, chosen: Settings, candidates: list[Configuration]) -> tuple[Settings, list[str]]:
    """Levels that are best one by one need not be good together, so they are compared with the defaults."""
    if any(candidate.settings == chosen for candidate in candidates):
        return chosen, []
    start = candidates[0]
    if not task.valid(chosen):
        return task.defaults, ["The chosen levels are not valid together, so the starting point is kept."]
    (together,) = measure(task, [Configuration(chosen)])
    if together.failed:
        return task.defaults, ["A run of the chosen levels together failed, so the starting point is kept."]
    if start.failed:
        return chosen, []
    figures = f"{together.error:.2%} against {start.error:.2%}"
    if together.error > start.error:
        return task.defaults, [
            f"The chosen levels together do worse than the starting point ({figures}), which is kept."
        ]
    return chosen, [
        f"On the tuning seeds the chosen levels together hold up against the starting point ({figures})."
    ]


METHOD = OneAtATime()

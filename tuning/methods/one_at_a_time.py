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
        candidates = [one for settings in variations(task) for one in study.offer(settings)]
        study.evaluate(candidates)

        chosen = {}
        levels = []
        for name in task.space:
            along = _varying(task, name)
            rivals = [c for c in candidates if c.settings in along]
            if best := best_of(rivals, task.defaults):
                chosen[name] = best.settings[name]
                levels += _levels(name, task.space[name].levels, [c for c in rivals if not c.failed], best)
        winner, notes = _confirm(task, task.complete(chosen), candidates)
        starts = [c for c in candidates if c.settings in map(task.complete, task.start)]
        if (
            best := best_of([winner, *starts] if winner.measurements else starts, task.defaults)
        ) and best is not winner:
            winner = best
            notes = [*notes, "Settings from `start` do better still, and are chosen."]
        return Choice(winner.settings, levels, notes)

    def rounds(self, task: Task) -> int:
        return 2

    def planned_runs(self, task: Task) -> int:
        return len(variations(task)) * len(task.blocks)


def variations(task: Task) -> list[Settings]:
    """The task's start, the defaults, then each valid setting that differs from them in one parameter."""
    every = [
        *map(task.complete, [*task.start, {}]),
        *(one for name in task.space for one in _varying(task, name)),
    ]
    return list(task.distinct(every))


def _varying(task: Task, name: str) -> list[Settings]:
    """One parameter at its default and at each level. The others are changed only to make it active."""
    needed = dict[str, Any]()
    waiting = [name]
    while waiting:
        for parent, values in task.space[waiting.pop()].when.items():
            needed[parent] = task.defaults[parent] if task.defaults[parent] in values else values[0]
            waiting.append(parent)
    found = [
        task.complete(needed | {name: level}) for level in (task.defaults[name], *task.space[name].levels)
    ]
    return [settings for settings in found if name in settings]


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


def _confirm(
    task: Task, chosen: Settings, candidates: list[Configuration]
) -> tuple[Configuration, list[str]]:
    """Levels that are best one by one need not be good together, so they are compared with the defaults."""
    by_settings = {tuple(candidate.settings.items()): candidate for candidate in candidates}
    if tried := by_settings.get(tuple(chosen.items())):
        return tried, []
    start = by_settings.get(tuple(task.complete({}).items())) or Configuration(task.complete({}))
    if not task.valid(chosen):
        return start, ["The chosen levels are not valid together, so the starting point is kept."]
    (together,) = measure(task, [Configuration(chosen)])
    if together.failed:
        return start, ["A run of the chosen levels together failed, so the starting point is kept."]
    if start.failed or not start.measurements:
        return together, []
    figures = f"{together.error:.2%} against {start.error:.2%}"
    if together.error > start.error:
        return start, [
            f"The chosen levels together do worse than the starting point ({figures}), which is kept."
        ]
    return together, [
        f"On the tuning seeds the chosen levels together hold up against the starting point ({figures})."
    ]


METHOD = OneAtATime()

"""Iterated racing, after irace: TPE proposes, candidates run on the same seeds, and losers are dropped early.

Each round races new candidates against the best of the rounds before, whose results are used again. A
surrogate fitted to all runs ranks the survivors, and gives one of the new candidates. What is left of the
budget goes to a last race among the best.

Where runs may be stopped early, several times as many newcomers each get one short run first, and only the
best of them race. That is a step of successive halving.
"""

import math
from dataclasses import replace
from itertools import count

from ..estimates import surely_worse
from ..method import TuningMethod
from ..outcome import Settings
from ..stopping import has_untried_choice
from ..study import Study
from ..surrogate import QuadraticSurrogate
from ..task import Block, Choice, Configuration, Task, break_tie, measure

_FIRST_TEST = 5
_ELITES = 3
_SCREENED_FOR_EACH = 4
_SHARE_FOR_THE_FINAL = 0.1
# The test is one-sided at 95%, which is the lower end of a 90% interval.
_CONFIDENCE = 0.90


class Race(TuningMethod):
    name = "race"
    prunes = stops_early = True

    def tune(self, task: Task, study: Study) -> Choice:
        spending = study.spending
        first_test = max(min(_FIRST_TEST, len(task.blocks), self.planned_runs(task) // 2), 1)
        rounds_left = 2 + int(math.log2(len(task.space)))
        entrants: list[Configuration] = []
        elites: list[Configuration] = []
        lowest: Settings = {}
        progress = []
        keeping = _SHARE_FOR_THE_FINAL if first_test < len(task.blocks) else 0
        runs_each = min(first_test + 1, len(task.blocks))
        for number in count():
            # Until a run has been made, its cost may be unknown.
            left = max(
                spending.runs_left(keeping=keeping), first_test if task.limits_effort and not number else 0
            )
            if left < first_test:
                break
            block = task.blocks[number % len(task.instances)]
            block = replace(block, share=study.stopping.share(block.instance))
            screened_each = _SCREENED_FOR_EACH if block.share < 1 else 0
            # In whole runs, by the limit that binds.
            screening = math.ceil(screened_each * left / max(spending.runs_left(block.share, keeping), 1))
            if left < first_test + screening + 1:
                screened_each = screening = 0
            size = task.batch or max(left // rounds_left // (runs_each + screening), 2)
            size = min(size, (left - bool(screening)) // (first_test + screening))
            # A single newcomer must be TPE's, or nothing new would be explored.
            newcomers = study.offer(elites[0].settings | lowest) if elites and size > 1 else []
            newcomers += study.propose(size * (screened_each or 1) - len(newcomers))
            if not newcomers:
                break
            racing = _screen(study, newcomers, entrants, block, size) if screened_each else newcomers
            entrants += newcomers
            allowance = min(
                len(racing) * runs_each, max(spending.runs_left(keeping=keeping), first_test * (not number))
            )
            if elites := _race(task, elites, racing, first_test, allowance):
                surrogate = QuadraticSurrogate(task.space, entrants)
                elites = sorted(elites, key=surrogate.error)[:_ELITES]
                lowest = surrogate.lowest_point()
            rounds_left = max(rounds_left - 1, 1)
            for newcomer in newcomers:
                study.tell(newcomer)
            progress += _end_round(study, entrants, elites)

        if elites := _race(task, [], elites, first_test, spending.runs_left()):
            elites.sort(key=QuadraticSurrogate(task.space, entrants).error)
            measured = {one: dict(enumerate(one.measurements)) for one in entrants}
            least = min(max(first_test, len(task.instances)), len(elites[0].measurements))
            elites.insert(0, break_tie(elites[0], measured, task, least))
        progress += _end_round(study, entrants, elites)
        for candidate in entrants:
            study.finish(candidate)
        return Choice(elites[0].settings if elites else task.defaults, progress=list(dict(progress).items()))

    def rounds(self, task: Task) -> int:
        return (3 + int(math.log2(len(task.space)))) * max(len(task.blocks) // 3, 1)


def _end_round(
    study: Study, entrants: list[Configuration], elites: list[Configuration]
) -> list[tuple[int, float]]:
    """Returns the round's point of progress, if it has a leader."""
    for candidate in entrants:
        candidate.dropped = candidate not in elites
    study.end_round(elites[0] if elites else None)
    return [(study.spending.runs, elite.error) for elite in elites[:1]]


def _screen(
    study: Study, newcomers: list[Configuration], earlier: list[Configuration], block: Block, size: int
) -> list[Configuration]:
    """Gives each newcomer one run on `block`, and returns the `size` that go on to race."""
    task = study.task
    for newcomer, measured in zip(newcomers, task.execute([(one, block) for one in newcomers]), strict=True):
        newcomer.screenings.append(measured)
    ranked = sorted(
        (one for one in newcomers if not one.failed), key=lambda one: (one.screenings[0].shortfall, one.error)
    )
    if task.has_target:
        return [one for one in ranked[:size] if not one.screenings[0].shortfall] or ranked[:1]
    # A slow starter would be last, or have a choice that no whole run has had. One whole run finds it out.
    doubtful = [one for one in ranked[size:] if has_untried_choice(task.space, one, earlier)] or ranked[size:]
    for suspect in measure(task, doubtful[-1:], 1):
        rivals = [one.errors[0] for one in earlier if one.errors and not one.failed]
        if not suspect.failed and suspect.error <= min(rivals, default=math.inf):
            return [suspect, *ranked[: size - 1]]
    return ranked[:size]


def _race(
    task: Task, elites: list[Configuration], newcomers: list[Configuration], first_test: int, runs: int
) -> list[Configuration]:
    """Spends at most `runs`, and returns the survivors."""
    alive = [*elites, *newcomers]
    for depth in range(first_test, len(task.blocks) + 1):
        cost = sum(max(depth - len(candidate.measurements), 0) for candidate in alive)
        if cost > runs or (len(alive) < 2 and depth > first_test):
            break
        runs -= cost
        alive = [candidate for candidate in measure(task, alive, depth) if not candidate.failed]
        alive.sort(key=lambda candidate: sum(candidate.errors[:depth]))
        # An elite stays until the others have run on every seed that it has.
        alive[1:] = [
            candidate
            for candidate in alive[1:]
            if len(candidate.errors) > depth
            or not surely_worse(candidate.errors, alive[0].errors, _CONFIDENCE)
        ]
    return [candidate for candidate in alive if len(candidate.errors) >= first_test]


METHOD = Race()

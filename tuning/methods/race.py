"""Iterated racing, after irace: TPE proposes, candidates run on the same seeds, and losers are dropped early.

Each round races new candidates against the best of the rounds before, whose results are used again. A
surrogate fitted to all runs ranks the survivors, and gives one of the new candidates. What is left of the
budget goes to a last race among the best.
"""

import math

from ..estimates import surely_worse
from ..method import TuningMethod
from ..outcome import Settings
from ..study import Study
from ..surrogate import QuadraticSurrogate
from ..task import Choice, Configuration, Task, break_tie, measure

_FIRST_TEST = 5
_ELITES = 3
_SHARE_FOR_THE_FINAL = 0.1
# The test is one-sided at 95%, which is the lower end of a 90% interval.
_CONFIDENCE = 0.90


class Race(TuningMethod):
    name = "race"
    prunes = True

    def tune(self, task: Task, study: Study) -> Choice:
        first_test = max(min(_FIRST_TEST, len(task.blocks), task.max_runs // 2), 1)
        rounds_left = 2 + int(math.log2(len(task.space)))
        entrants: list[Configuration] = []
        elites: list[Configuration] = []
        lowest: Settings = {}
        progress = []

        def spent() -> int:
            return sum(len(candidate.measurements) for candidate in entrants)

        reserve = int(task.max_runs * _SHARE_FOR_THE_FINAL) if first_test < len(task.blocks) else 0
        while (left := task.max_runs - reserve - spent()) >= first_test:
            runs_each = min(first_test + 1, len(task.blocks))
            count = task.batch or max(left // rounds_left // runs_each, 2)
            size = min(count, left // first_test)
            # A single newcomer must be TPE's, or nothing new would be explored.
            newcomers = study.offer(elites[0].settings | lowest) if elites and size > 1 else []
            newcomers += study.propose(size - len(newcomers))
            if not newcomers:
                break
            entrants += newcomers
            allowance = min(len(newcomers) * runs_each, left)
            if elites := _race(task, elites, newcomers, first_test, allowance):
                surrogate = QuadraticSurrogate(task.space, entrants)
                elites = sorted(elites, key=surrogate.error)[:_ELITES]
                lowest = surrogate.lowest_point()
            rounds_left = max(rounds_left - 1, 1)
            for newcomer in newcomers:
                study.tell(newcomer)
            progress += [(spent(), elite.error) for elite in elites[:1]]

        if elites := _race(task, [], elites, first_test, task.max_runs - spent()):
            elites.sort(key=QuadraticSurrogate(task.space, entrants).error)
            measured = {one: dict(enumerate(one.measurements)) for one in entrants}
            least = min(max(first_test, len(task.instances)), len(elites[0].measurements))
            elites.insert(0, break_tie(elites[0], measured, task, least))
        progress += [(spent(), elite.error) for elite in elites[:1]]
        for candidate in entrants:
            candidate.dropped = candidate not in elites
            study.finish(candidate)
        return Choice(elites[0].settings if elites else task.defaults, progress=list(dict(progress).items()))

    def rounds(self, task: Task) -> int:
        return (3 + int(math.log2(len(task.space)))) * max(len(task.blocks) // 3, 1)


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
    return alive


METHOD = Race()

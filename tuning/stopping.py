"""How early a study may stop its runs. A run is stopped at a *share* of its budget.

Where the error is a gap, a short run is worth making only if it ranks settings as a whole one would. Whole
runs show whether that is so, since their curves tell what each shorter run would have found.

Where the error is the effort to reach a target, a run that has taken far longer than the quick ones has lost
whatever comes next. That is adaptive capping (Hutter and others, 2009).
"""

import math
from collections import defaultdict, deque
from collections.abc import Collection

import numpy as np
from scipy.stats import rankdata

from .space import Space
from .task import SHARES, Block, Configuration, Measurement, Task

# The whole runs on one block that are needed to compare rankings.
LEAST_GROUP = 8
_LEAST_CORRELATION = 0.7
_FINISHERS_WATCHED = 0.15  # as a share of a block's runs
# If only runs are counted, runs shorter than this save too little more to be worth their noise.
_SHORTEST_WHEN_RUNS_COUNT = 1 / 4

_FIRST_CAP = 1 / 32
_RECENT_RUNS = 40  # on one instance
_SLACK = 2.5
_SHORTEST_CAP_SECONDS = 0.002


class Stopping:
    """Stops no run."""

    def observe(self, block: Block, measured: Measurement) -> None:
        """Is told of every run of a trial, in the order in which they were asked for."""

    def share(self, instance: str) -> float:
        """For the next runs on this instance."""
        return 1

    @property
    def witnesses(self) -> list[Block]:
        """The blocks on which a further whole run would put `share` to the test."""
        return []

    @property
    def note(self) -> str:
        return ""


class RankCheck(Stopping):
    def __init__(self, task: Task) -> None:
        self._shortest = SHARES[0] if task.limits_effort else _SHORTEST_WHEN_RUNS_COUNT
        self._groups: dict[Block, list[tuple[float, ...]]] = defaultdict(list)  # the errors along each curve
        self._share: float | None = 1

    def observe(self, block: Block, measured: Measurement) -> None:
        if block.share == 1 and measured.error is not None:
            early = measured.early or [math.inf] * len(SHARES)
            self._groups[block].append((*early, measured.error))
            self._share = None

    def share(self, instance: str) -> float:
        """The shortest from which on every share ranks safely."""
        if self._share is None:
            self._share = 1
            ranks = [rankdata(self._groups[block], method="max", axis=0) for block in self.witnesses]
            for column, share in reversed(list(enumerate(SHARES))):
                if not ranks or share < self._shortest or not _ranks_safely(ranks, column):
                    break
                self._share = share
        return self._share

    @property
    def witnesses(self) -> list[Block]:
        return [block for block, group in self._groups.items() if len(group) >= LEAST_GROUP]

    @property
    def note(self) -> str:
        if not any(math.isfinite(errors[-2]) for block in self.witnesses for errors in self._groups[block]):
            return ""
        if (share := self.share("")) == 1:
            return "Short runs did not rank the settings as whole ones did, so tuning went by whole runs."
        return f"Runs of 1/{round(1 / share)} of the budget ranked the settings as whole ones did."


class Capping(Stopping):
    def __init__(self, task: Task) -> None:
        self._limit = task.target_limit
        self._shortest = _SHORTEST_CAP_SECONDS if task.objective == "time" else 1
        # By instance: each run's effort, or None with the share at which it had not reached the target.
        self._recent: dict[str, deque[tuple[float | None, float]]] = defaultdict(
            lambda: deque(maxlen=_RECENT_RUNS)
        )

    def observe(self, block: Block, measured: Measurement) -> None:
        if measured.error is not None:
            self._recent[block.instance].append((None if measured.shortfall else measured.error, block.share))

    def share(self, instance: str) -> float:
        """Some times the effort of the quicker runs. While too few reach the target, the cap doubles."""
        recent = self._recent[instance]
        reached = sorted(effort for effort, _ in recent if effort is not None)
        if len(reached) >= max(len(recent) / 10, 1):
            cap = _SLACK * reached[min(len(reached) // 2, len(recent) // 4)]
            return min(max(cap, self._shortest) / self._limit, 1)
        return min(2 * recent[-1][1], 1) if recent else _FIRST_CAP


def stopping_for(task: Task) -> Stopping:
    if not task.stop_early:
        return Stopping()
    return Capping(task) if task.has_target else RankCheck(task)


def has_untried_choice(space: Space, candidate: Configuration, others: Collection[Configuration]) -> bool:
    """Whether it makes a choice of which no whole run of the `others` has shown how it starts and ends."""
    return any(
        not any(other.measurements and other.settings.get(name) == value for other in others)
        for name, value in candidate.settings.items()
        if space[name].low is None
    )


def _ranks_safely(ranks: list[np.ndarray], column: int) -> bool:
    """Each of `ranks` has a row for each run of one block, and the final ranks in its last column.

    The best finishers must have been in the better half by then, and the rankings must agree on the whole.
    """
    for table in ranks:
        finishers = np.lexsort((table[:, column], table[:, -1]))[: math.ceil(_FINISHERS_WATCHED * len(table))]
        if table[finishers, column].max() > len(table) / 2:
            return False
    pooled = np.vstack([table / len(table) for table in ranks])
    return bool(
        np.ptp(pooled[:, -1]) and np.corrcoef(pooled[:, column], pooled[:, -1])[0, 1] >= _LEAST_CORRELATION
    )

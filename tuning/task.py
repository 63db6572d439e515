"""What a tuning method is given, and what it hands back."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from statistics import fmean

from .conditions import active
from .outcome import TO_A_TARGET, Level, Objective, Settings, Standing
from .space import Space

# The shares of a run's budget at which it may be stopped, where the error is a gap.
SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2)


@dataclass(frozen=True)
class Block:
    """An instance and a seed, on which configurations are compared."""

    instance: str
    repeat: int  # from 1
    share: float = 1  # of the run's budget, after which it is stopped


@dataclass(frozen=True)
class Measurement:
    error: float | None  # None when the run failed
    evaluations: int = 0
    seconds: float = 0.0
    stopped: bool = False  # early, so that `error` is not what the whole run would have had
    early: tuple[float, ...] = ()  # a whole run's error at each of `SHARES`, if its curve tells
    shortfall: float = 0.0  # how far the gap stayed above the target, where there is one


# Starts all the runs at once, and yields their measurements in order as they come.
Execute = Callable[[Sequence[tuple["Configuration", Block]]], Iterator[Measurement]]


@dataclass(frozen=True)
class Task:
    space: Space
    defaults: Settings
    valid: Callable[[Settings], bool]
    execute: Execute
    instances: Sequence[str]
    repeats: int
    seed: int
    max_runs: int = 400
    batch: int | None = None  # candidates proposed at once
    objective: Objective = "gap"
    max_evaluations: int | None = None  # of all runs together
    max_seconds: float | None = None
    run_evaluations: int | None = None  # of a whole run
    run_seconds: float | None = None
    stop_early: bool = False  # `execute` can stop a run at a block's share
    start: Sequence[Settings] = ()  # to be tried first
    # Is told which runs may be asked for next, likeliest first, so that idle CPUs can make them.
    offer: Callable[[Iterable[tuple["Configuration", Block]]], None] = lambda _: None
    report: Callable[[Standing], None] = lambda _: None  # after each round

    @property
    def limits_effort(self) -> bool:
        """Whether the study's budget counts more than runs."""
        return bool(self.max_evaluations or self.max_seconds)

    @property
    def has_target(self) -> bool:
        """Whether the error is the effort that a run takes to reach a target."""
        return self.objective in TO_A_TARGET

    @property
    def target_limit(self) -> float:
        """The most of that effort that a run may take."""
        limit = self.run_seconds if self.objective == "time" else self.run_evaluations
        assert limit
        return limit

    def complete(self, changes: Settings) -> Settings:
        """The defaults with `changes`, and without the parameters that are then inactive."""
        return active(
            self.defaults | changes, {name: one.when for name, one in self.space.items() if one.when}
        )

    def distinct(self, every: Iterable[Settings]) -> Iterator[Settings]:
        """The valid ones, once each. The first spelling stays, since 15.0 and 15 differ in a run's key."""
        seen = set()
        for settings in every:
            if (key := tuple(settings.items())) not in seen and self.valid(settings):
                seen.add(key)
                yield settings

    @property
    def blocks(self) -> list[Block]:
        """Instances take turns, so that a race has run on all of them early."""
        return [
            Block(name, repeat) for repeat in range(1, self.repeats + 1) for name in sorted(self.instances)
        ]


@dataclass(eq=False)
class Configuration:
    """Settings and their measurements so far, in the order in which `measure` takes the blocks."""

    settings: Settings  # the tuned parameters alone
    number: int | None = None  # of its trial; None for a check on a result, which is no part of the search
    measurements: list[Measurement] = field(default_factory=list)
    dropped: bool = False
    screenings: list[Measurement] = field(default_factory=list)  # runs that were, or could be, stopped early

    @property
    def failed(self) -> bool:
        return any(measured.error is None for measured in (*self.measurements, *self.screenings))

    @property
    def runs(self) -> int:
        return len(self.measurements) + len(self.screenings)

    @property
    def errors(self) -> list[float]:
        return [measured.error for measured in self.measurements if measured.error is not None]

    @property
    def error(self) -> float:
        """The mean over its whole runs, or else over those that were stopped."""
        errors = self.errors or [measured.error or 0.0 for measured in self.screenings]
        return sum(errors) / len(errors)

    @property
    def evaluations(self) -> float:
        return sum(measured.evaluations for measured in self.measurements) / len(self.measurements)


@dataclass(frozen=True)
class Choice:
    settings: Settings
    levels: list[Level] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    progress: list[tuple[int, float]] = field(default_factory=list)  # left empty, it follows the trials


def measure(
    task: Task, candidates: Sequence[Configuration], depth: int | None = None
) -> Iterator[Configuration]:
    """Runs each candidate on the first `depth` blocks, or all, and yields each when it has them."""
    blocks = task.blocks[:depth]
    missing = [blocks[len(candidate.measurements) :] for candidate in candidates]
    pairs = list(zip(candidates, missing, strict=True))
    results = task.execute([(c, block) for c, todo in pairs for block in todo])
    task.offer(
        (c, block)
        for n, block in enumerate(task.blocks)
        for c in candidates
        if n >= max(len(blocks), len(c.measurements))
    )
    for candidate, todo in pairs:
        candidate.measurements += islice(results, len(todo))
        yield candidate


def best_of(candidates: Sequence[Configuration], defaults: Settings) -> Configuration | None:
    """The lowest error. A tie goes to fewer evaluations, then to fewer changes from the defaults."""
    usable = (candidate for candidate in candidates if not candidate.failed)
    return min(usable, key=lambda one: (one.error, one.evaluations, _changes(one, defaults)), default=None)


def break_tie(
    winner: Configuration, rivals: Mapping[Configuration, Mapping[int, Measurement]], task: Task, least: int
) -> Configuration:
    """The same rule, for a winner that a model chose. `rivals` holds its measurements too, by block.

    A rival ties if it had the winner's error on all their common blocks, and these are `least` or more.
    """
    ours = rivals[winner]
    ranks = {winner: (0.0, _changes(winner, task.defaults))}
    for rival, theirs in rivals.items():
        common = [(ours[block], theirs[block]) for block in ours if block in theirs]
        if len(common) >= least and not rival.failed and all(a.error == b.error for a, b in common):
            extra = fmean(b.evaluations - a.evaluations for a, b in common)
            ranks[rival] = extra, _changes(rival, task.defaults)
    return min(ranks, key=ranks.__getitem__)


def _changes(candidate: Configuration, defaults: Settings) -> int:
    return sum(value != defaults[name] for name, value in candidate.settings.items())

"""A plan's trains, and its use of capacity, in the figures that a planner asks about."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from railfleet.solvers.problem.instance import Ints
from railfleet.solvers.problem.replay import Ledger
from railfleet.solvers.problem.rules.capacity import describe_limit, limit_use
from railfleet.solvers.problem.rules.trains import departures


@dataclass(frozen=True, eq=False)
class TrainsByDay:
    """Arrays from day 1, for the pairs that need trains."""

    trains: Ints
    in_trains: Ints  # wagons
    places: Ints  # the wagons that those trains could take
    single: Ints

    @property
    def fill(self) -> float | None:
        return float(self.in_trains.sum() / self.places.sum()) if self.places.any() else None

    @property
    def single_share(self) -> float | None:
        wagons = self.in_trains.sum() + self.single.sum()
        return float(self.single.sum() / wagons) if wagons else None


@dataclass(frozen=True, eq=False)
class Bottleneck:
    """A row of `capacity`, in one of its units. The arrays have an entry for each day on which it holds."""

    limit: str
    source: str
    unit: str
    worth: float | None  # an estimate for one more on each of those days, if the solver gives one
    days: Ints
    used: Ints
    allowed: Ints

    @property
    def days_full(self) -> int:
        return int((self.used >= self.allowed).sum())

    @property
    def excess(self) -> int:
        return int(np.maximum(self.used - self.allowed, 0).sum())

    @property
    def use_share(self) -> float | None:
        return float(self.used.sum() / self.allowed.sum()) if self.allowed.any() else None


def trains_by_day(ledger: Ledger) -> TrainsByDay | None:
    if "trains" not in ledger.instance.tables:
        return None
    found = departures(ledger)
    counts = (found.trains, found.wagons - found.single, found.trains * found.most, found.single)
    return TrainsByDay(
        *(np.bincount(found.day - 1, one, ledger.instance.days).astype(np.int64) for one in counts)
    )


def bottlenecks(ledger: Ledger, worths: Mapping[tuple[int, str], float]) -> list[Bottleneck]:
    """Those worth most first, and then those most often full."""
    instance = ledger.instance
    found = []
    if "capacity" not in instance.tables:
        return []
    use = limit_use(ledger)
    places = instance.tables["capacity"].places
    starts = np.flatnonzero((use.row[1:] != use.row[:-1]) | (use.unit[1:] != use.unit[:-1])) + 1
    for at in filter(len, np.split(np.arange(len(use.row)), starts)):
        row = int(use.row[at[0]])
        unit = str(use.unit[at[0]])
        figures = worths.get((row, unit)), use.day[at], use.used[at], use.allowed[at]
        found.append(Bottleneck(describe_limit(instance, row), places[row], unit, *figures))
    return sorted(found, key=lambda one: (-(one.worth or 0), -one.days_full, -(one.use_share or 0)))

"""What a neighbourhood is given, and what it proposes."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..discovery import declared_in
from ..model.rules.capacity import matches
from ..problem.instance import Floats, Ints
from .graph import GraphLayout
from .working_plan import WorkingPlan


@dataclass(frozen=True, eq=False)
class Changes:
    """Each row adds `wagons`, which may be negative, to a `trip`. Rows with the same `step` belong together.

    A step's rows are made in their order, as far as wagons and loads allow. A trip of −1 is passed over.
    """

    step: Ints
    trip: Ints
    wagons: Ints

    def then(self, other: "Changes") -> "Changes":
        return Changes(
            *(
                np.append(mine, theirs)
                for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)
            )
        )


class TripIndex:
    """Every trip that a plan could have: loaded or empty, on one lane and day. Its number is its arc's."""

    def __init__(self, layout: GraphLayout, promise: Floats) -> None:
        programme = layout.programme
        graph = layout.graph
        self._programme = programme
        self._graph = graph
        self.all = np.arange(programme.trips.start, programme.trips.stop)
        self.day = graph.day
        self.is_loaded = graph.cargo >= 0
        lanes, position = np.unique(programme.subject[self.all], return_inverse=True)
        self._lane = np.zeros(layout.arcs, dtype=np.int64)
        self._lane[self.all] = position
        self._by_day = np.full((2, len(lanes), programme.days), -1, dtype=np.int32)
        self._by_day[self.is_loaded[self.all].astype(int), position, graph.day[self.all] - 1] = self.all
        # Trips that need no train are departures of their own.
        alone = len(graph.most) + np.arange(layout.arcs)
        self._departure = np.where(graph.departure >= 0, graph.departure, alone)
        self._by_departure = self.all[np.argsort(self._departure[self.all], kind="stable")]
        self._departures = self._departure[self._by_departure]
        usual = max(int(np.median(programme.loads[programme.loads > 0])), 1) if programme.loads.any() else 1
        self.train_length = np.append(graph.most, usual)[graph.departure]
        self._promise = promise[self.all]
        self._chances = self._promise.cumsum()

    def promising(self, random: np.random.Generator, count: int) -> Ints:
        """Drawn by how near the linear relaxation comes to using them."""
        if not len(self.all):
            return self.all
        return self.all[np.searchsorted(self._chances, random.random(count) * self._chances[-1])]

    def on_days(self, first: int, last: float) -> "TripIndex":
        """A copy whose `promising` draws only trips of these days."""
        other = copy(self)
        day = self.day[self.all]
        other._chances = (self._promise * ((day >= first) & (day <= last))).cumsum()
        return other

    def later(self, trips: Ints, days: Ints) -> Ints:
        """The same trips so many days later, or −1 where there is none."""
        day = self.day[trips] - 1 + days
        period = self._programme.days
        found = self._by_day[self.is_loaded[trips].astype(int), self._lane[trips], day % period]
        return np.where(self._programme.repeats | ((day >= 0) & (day < period)), found, -1)

    def other_kind(self, trips: Ints) -> Ints:
        """The empty trips beside loaded ones, and the loaded beside empty ones, or −1."""
        return self._by_day[(~self.is_loaded[trips]).astype(int), self._lane[trips], self.day[trips] - 1]

    def leaving_with(self, trips: Ints) -> tuple[Ints, Ints]:
        """Positions in `trips`, each with all the trips that share its departure, its own too."""
        position, found = matches(self._departures, self._departure[trips])
        return position, self._by_departure[found]


class CurrentPlan:
    """The plan as a neighbourhood sees it."""

    def __init__(self, trips: TripIndex, layout: GraphLayout, plan: WorkingPlan, used: Ints) -> None:
        self.trips = trips
        self.wagons = plan.flow
        self._graph = layout.graph
        self._plan = plan
        self._used = used

    def in_use(self, random: np.random.Generator, count: int, *, loaded: bool = False) -> Ints:
        """Trips that have wagons, drawn evenly. The array is empty if the plan has none."""
        used = self._loaded if loaded else self._used
        return used[random.integers(len(used), size=count)] if len(used) else used

    def places_left(self, trips: Ints) -> Ints:
        """In the trips' trains. Negative where wagons travel singly, and 0 where no train is needed."""
        departure = self._graph.departure[trips]
        ruled = departure >= 0
        left = np.zeros(len(trips), dtype=np.int64)
        own = departure[ruled]
        left[ruled] = self._plan.trains[own] * self._graph.most[own] - self._plan.wagons[own]
        return left

    @cached_property
    def _loaded(self) -> Ints:
        return self._used[self.trips.is_loaded[self._used]]


Neighbourhood = Callable[[CurrentPlan, np.random.Generator, int], Changes]


@cache
def all_neighbourhoods() -> dict[str, Neighbourhood]:
    """The `propose` of each module in `neighbourhoods/`. It is asked for a number of steps."""
    return declared_in(f"{__package__}.neighbourhoods", "propose")


def some_days(random: np.random.Generator, count: int) -> Ints:
    """Earlier or later, and seldom far."""
    return random.geometric(0.35, count) * random.choice([-1, 1], count)


def some_of(random: np.random.Generator, wagons: Ints) -> Ints:
    """From 1 to all of them, and more often few than many."""
    return np.ceil(wagons * random.random(len(wagons)) ** 2).astype(np.int64)

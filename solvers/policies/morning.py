"""What a policy is shown each morning."""

from dataclasses import dataclass, field

import numpy as np

from ..problem.instance import Demand, Floats, Instance, Ints, Uncertainty
from ..problem.scenario import loaded_days, release_days
from .bookings import Bookings, needs_bookings
from .hires import Hires

# The wagons that leave today, loaded and empty, each with an entry for every lane.
# Two more arrays may follow, by wagon type and station: the wagons hired, and those handed back.
Moves = tuple[Ints, ...]


@dataclass(frozen=True, eq=False)
class Morning:
    """All that a policy knows on one day. Its arrays are the policy's own copies.

    Attributes:
        day: From 1.
        forecast: The instance, whose `demand` is the forecast.
        uncertainty: How orders differ from it, and how early they become known.
        orders: Those known so far, carried or not: all for which a wagon could be taken within
            `notice_days` from today.
        taken: By lane, the loads for which a wagon has been taken before today.
        waiting: By lane, the loads that may leave today.
        standing: By wagon type and station, the wagons that may leave today.
        coming: By day, wagon type and station, the moving wagons that can first leave on that day.
            It is indexed by the day itself, up to the day after the last. A wagon that has failed to
            arrive is shown as coming tomorrow.
        wagons_left: By day and by row of the table `capacity`, the wagons that its limit still allows. It is
            indexed by the day itself, and is infinite where the row sets no limit.
        trains_left: The same for trains.
        booked: The departures from today on that loads already taken will make: rows of day, origin,
            destination, wagons and trains.
        unserved: Those of `orders` that have not lapsed and for which no wagon has been taken.
        returnable: Where wagons can be hired, by day, wagon type and station: those now on hire that may be
            handed back on that day. It is indexed like `coming`.
    """

    day: int
    forecast: Instance
    uncertainty: Uncertainty
    orders: Demand
    taken: Ints
    waiting: Ints
    standing: Ints
    coming: Ints
    wagons_left: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    trains_left: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    booked: Ints = field(default_factory=lambda: np.zeros((0, 5), dtype=np.int64))
    unserved: Demand = field(default_factory=lambda: Demand(*np.zeros((3, 0), dtype=np.int64)))
    returnable: Ints | None = None

    @property
    def on_hire(self) -> Ints:
        """By wagon type and station, the wagons on hire from there."""
        return np.zeros_like(self.standing) if self.returnable is None else self.returnable[-1]

    @property
    def expected(self) -> Demand:
        """The forecast's orders for the days whose real orders are not yet known."""
        demand = self.forecast.demand
        later = release_days(self.forecast, demand) > self.day + self.uncertainty.notice_days
        return Demand(demand.lane[later], demand.due[later], demand.wagons[later])

    def possible(
        self, loaded: Ints, empty: Ints, hired: np.ndarray | None = None, returned: np.ndarray | None = None
    ) -> Moves:
        """The given moves, cut to the loads, wagons, days and capacity that there are, and to valid trains.

        Loads go first, by margin. If `hired` or `returned` is given, both follow the moves, cut to the offers
        and to the wagons that the moves leave standing.
        """
        if hired is None and returned is None:
            return self._possible_trips(loaded, empty, self.standing)
        hires = Hires(self.forecast, self.returnable)
        wanted = np.maximum(0 if hired is None else hired, 0)
        more = wanted - np.maximum(0 if returned is None else returned, 0)
        hired = np.clip(more, 0, np.maximum(hires.spare, 0)).astype(np.int64)
        loaded, empty = self._possible_trips(loaded, empty, self.standing + hired)
        left = self.standing + hired - wagons_leaving(self.forecast, loaded + empty)
        returned = np.clip(-more, 0, np.minimum(left, hires.returnable[self.day])).astype(np.int64)
        return loaded, empty, hired, returned

    def _possible_trips(self, loaded: Ints, empty: Ints, standing: Ints) -> Moves:
        lanes = self.forecast.lanes
        loaded = np.clip(loaded, 0, self.waiting)
        empty = np.maximum(empty, 0) * (self.day + lanes.empty_days <= self.forecast.days)
        if needs_bookings(self.forecast):
            bookings = Bookings.as_shown(self.forecast, self.wagons_left, self.trains_left, self.booked)
            moves = np.array([loaded, empty], dtype=np.int64)
            moves[1] += bookings.fillers(self.day, moves, standing)
            loaded, empty = bookings.book(self.day, moves, standing)
            return loaded, empty
        wanted = np.concatenate([loaded, empty])
        some = np.flatnonzero(wanted)
        lane = some % max(len(lanes), 1)
        place = lanes.wagon_type[lane] * standing.shape[1] + lanes.origin[lane]
        order = np.lexsort((-lanes.margin[lane], some >= len(lanes), place))
        some = some[order]
        place = place[order]
        wanted[some] = in_turn(wanted[some], place, standing.ravel())
        return wanted[: len(lanes)], wanted[len(lanes) :]


def in_turn(wanted: Ints, groups: Ints, available: Ints) -> Ints:
    """Gives each what it wants, while its group's share of `available` lasts. `groups` is sorted."""
    before = wanted.cumsum() - wanted
    before -= before[np.searchsorted(groups, groups)]
    return np.clip(available[groups] - before, 0, wanted)


def wagons_leaving(instance: Instance, by_lane: Ints) -> Ints:
    """By wagon type and station."""
    leaving = np.zeros(instance.shape, dtype=np.int64)
    lane = np.flatnonzero(by_lane)
    np.add.at(leaving, (instance.lanes.wagon_type[lane], instance.lanes.origin[lane]), by_lane[lane])
    return leaving


def days_until_free(instance: Instance) -> tuple[Ints, Ints]:
    """By lane, loaded and empty: a wagon that leaves on a day can leave again this many days later."""
    lanes = instance.lanes
    return loaded_days(instance) + instance.handling_days[1, lanes.wagon_type] + 1, lanes.empty_days + 1


def wagons_coming(instance: Instance) -> Ints:
    """`Morning.coming` on the first day."""
    coming = np.zeros((instance.days + 2, *instance.shape), dtype=np.int64)
    if (moving := instance.under_way) is not None:
        day = np.minimum(moving.arrives, instance.days) + 1
        np.add.at(coming, (day, moving.wagon_type, moving.station), moving.wagons)
    return coming

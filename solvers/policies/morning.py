"""What a policy is shown each morning."""

from dataclasses import dataclass, field

import numpy as np

from ..problem.instance import Demand, Floats, Instance, Ints, Uncertainty
from ..problem.scenario import loaded_days, release_days
from .bookings import Bookings

# The wagons that leave today, loaded and empty, each with an entry for every lane.
Moves = tuple[Ints, Ints]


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
            It is indexed by the day itself, up to the day after the last.
        wagons_left: By day and by row of the table `capacity`, the wagons that its limit still allows. It is
            indexed by the day itself, and is infinite where the row sets no limit.
        trains_left: The same for trains.
        booked: The departures from today on that loads already taken will make: rows of day, origin,
            destination, wagons and trains.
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

    @property
    def expected(self) -> Demand:
        """The forecast's orders for the days whose real orders are not yet known."""
        demand = self.forecast.demand
        later = release_days(self.forecast, demand) > self.day + self.uncertainty.notice_days
        return Demand(demand.lane[later], demand.due[later], demand.wagons[later])

    def possible(self, loaded: Ints, empty: Ints) -> Moves:
        """The given moves, cut to the loads, wagons, days and capacity that there are, and to valid trains.

        Loads go first, by margin.
        """
        lanes = self.forecast.lanes
        loaded = np.clip(loaded, 0, self.waiting)
        empty = np.maximum(empty, 0) * (self.day + lanes.empty_days <= self.forecast.days)
        if self.forecast.tables:
            bookings = Bookings.as_shown(self.forecast, self.wagons_left, self.trains_left, self.booked)
            moves = np.array([loaded, empty], dtype=np.int64)
            moves[1] += bookings.fillers(self.day, moves, self.standing)
            loaded, empty = bookings.book(self.day, moves, self.standing)
            return loaded, empty
        wanted = np.concatenate([loaded, empty])
        some = np.flatnonzero(wanted)
        lane = some % max(len(lanes), 1)
        place = lanes.wagon_type[lane] * self.standing.shape[1] + lanes.origin[lane]
        order = np.lexsort((-lanes.margin[lane], some >= len(lanes), place))
        some, place = some[order], place[order]
        before = wanted[some].cumsum() - wanted[some]
        before -= before[np.searchsorted(place, place)]
        wanted[some] = np.clip(self.standing.ravel()[place] - before, 0, wanted[some])
        return wanted[: len(lanes)], wanted[len(lanes) :]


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

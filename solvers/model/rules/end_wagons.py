"""A row for each row of the table counts the wagons that are there, and one for each type those on hire.

Without a `short_cost` a row is hard. `solve` gives each a price that outweighs all else.
"""

import numpy as np

from ...problem.instance import Instance, Ints
from ..programme import Programme
from ..rule import ModelRule, extra_days
from ..sparse import RowKind
from .capacity import matches


class EndRows(ModelRule):
    order = 1  # it follows slow trips to their real ends, and counts the columns of hires

    def add_to(self, programme: Programme) -> None:
        table = programme.instance.tables["end_wagons"]
        own = np.flatnonzero(np.isin(table["wagon_type"], programme.types) & (table["wagons"] > 0))
        wagon_type = table["wagon_type"][own]
        station = table["station"][own]
        place = programme.network.place_of(wagon_type, station)
        day = np.nan_to_num(table["day"][own], nan=np.inf)
        is_later = day > programme.days
        coming = np.zeros(len(own))
        if moving := programme.instance.under_way:
            counts = (moving.wagon_type == wagon_type[:, None]) & (moving.station == station[:, None])
            counts &= (moving.arrives >= programme.days) & (moving.arrives < day[:, None])
            coming = counts @ moving.wagons
        rows = programme.add_rows(
            "end_wagons",
            own[:, None] + 1,
            upper=coming - table["wagons"][own],
            excess_cost=np.nan_to_num(table["short_cost"][own], nan=np.inf),
            source=("end_wagons", own),
        )
        last_idle = np.minimum(day, programme.days).astype(np.int64)
        programme.entries.add(rows, programme.idle.start + (last_idle - 1) * programme.places + place, -1.0)
        # The bound puts no prices on the columns `end`, so the rows count what flows into those.
        last_morning = programme.days * programme.places
        trips = programme.trips.start + np.flatnonzero(programme.head[programme.trips] >= last_morning)
        trips = trips[np.argsort(programme.head[trips], kind="stable")]
        row, at = matches(programme.head[trips], (last_morning + place) * is_later)
        in_time = _last_busy_day(programme, trips)[at] < day[row]
        programme.entries.add(rows[row[in_time]], trips[at[in_time]], -1.0)
        if "hired" in programme.column_blocks:
            _limit_hire(programme)

    def with_related_lanes(self, instance: Instance, empty_lanes: Ints) -> Ints:
        lanes = instance.lanes
        return np.union1d(
            empty_lanes, np.flatnonzero(self.places_used(instance)[lanes.wagon_type, lanes.destination])
        )

    def couples_types(self, instance: Instance) -> bool:
        return False

    def places_used(self, instance: Instance) -> np.ndarray:
        table = instance.tables["end_wagons"]
        used = np.zeros(instance.shape, dtype=bool)
        used[table["wagon_type"], table["station"]] = True
        return used

    def moves_asked_for(self, instance: Instance) -> float:
        return float(instance.tables["end_wagons"]["wagons"].sum())


def _last_busy_day(programme: Programme, trips: Ints) -> Ints:
    instance = programme.instance
    lanes = instance.lanes
    lane = programme.subject[trips]
    loaded_days = lanes.travel_days[lane] + instance.handling_days.sum(axis=0)[lanes.wagon_type[lane]]
    last = programme.day[trips] + np.where(programme.is_loaded(trips), loaded_days, lanes.empty_days[lane])
    distinct, position = np.unique(lane, return_inverse=True)
    slow = extra_days(instance, distinct)
    return last if slow is None else last + slow[programme.departure_days(trips) - 1, position]


def _limit_hire(programme: Programme) -> None:
    instance = programme.instance
    table = instance.tables["end_wagons"]
    types = np.intersect1d(table["wagon_type"], programme.types)
    count = len(instance.wagon_types)
    more = np.bincount(table["wagon_type"], np.nan_to_num(table["on_hire"]), count)
    if out := instance.tables.get("on_hire"):
        more -= np.bincount(out["wagon_type"], out["wagons"], count)
    price = np.full(count, np.nan)
    np.fmax.at(price, table["wagon_type"], table["short_cost"])
    row_of_type = np.full(count, -1)
    row_of_type[types] = programme.add_rows(
        "end_on_hire",
        types[:, None] + 1,
        upper=more[types],
        excess_cost=np.nan_to_num(price[types], nan=np.inf),
        kind=RowKind.ORDERS,  # no trip counts for it, so the search of `lns` need not watch it
    )
    for name, value in (("hired", 1.0), ("returned", -1.0)):
        block = programme.column_blocks[name]
        rows = row_of_type[block.keys[:, 2] - 1]
        programme.entries.add(rows[rows >= 0], block.indices[rows >= 0], value)


RULE = EndRows()

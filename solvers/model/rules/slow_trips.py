"""Moves the end of each slow trip to a later node. It adds no rows."""

import numpy as np

from ...problem.instance import Instance, Ints
from ...problem.rule_table import RuleTable
from ..programme import Programme
from ..rule import ModelRule


def slow_days(instance: Instance, lanes: Ints, table: RuleTable) -> Ints:
    """By day of departure and lane, the days that a table of slow trips adds."""
    every = instance.lanes
    days = instance.days
    width = len(instance.stations) + 1
    longer = table["extra_days"].astype(np.int32)
    pairs, position = np.unique(table["origin"] * width + table["destination"], return_inverse=True)
    steps = np.zeros((len(pairs) + 1, days + 1), dtype=np.int32)
    np.add.at(steps, (position, np.fmax(table["first_day"] - 1, 0).clip(0, days).astype(int)), longer)
    np.subtract.at(steps, (position, np.fmin(table["last_day"], days).clip(0).astype(int)), longer)
    np.add.at(steps[:, 0], position, longer * (table["first_day"] > table["last_day"]))
    by_pair = steps[:, :-1].cumsum(axis=1, dtype=np.int32)
    extra = np.zeros((len(lanes), instance.days), dtype=np.int32)
    for origin in (every.origin[lanes], np.full(len(lanes), -1)):
        for destination in (every.destination[lanes], -1):
            found = np.searchsorted(pairs, keys := origin * width + destination)
            extra += by_pair[np.where(np.append(pairs, width**2)[found] == keys, found, -1)]
    return np.ascontiguousarray(extra.T)


class SlowArcs(ModelRule):
    order = -2  # before the fleet's rows count the trips that cross a period's end

    def add_to(self, programme: Programme) -> None:
        trips = np.arange(programme.columns)[programme.trips]
        days = programme.days
        places = programme.places
        lanes, position = np.unique(programme.subject[trips], return_inverse=True)
        extra = self.extra_days(programme.instance, lanes)[programme.departure_days(trips) - 1, position]
        ends, place = np.divmod(programme.head[trips], places)
        loaded = programme.is_loaded(trips)
        if programme.repeats:
            crossed, offset = np.divmod(ends + extra - 1, days)
            programme.owned[trips] += crossed
            programme.head[trips] = (offset + 1) * places + place
            programme.money = programme.arc_money()
            programme.saved[trips] -= extra * loaded
        else:
            programme.head[trips] = np.minimum(ends + extra, days) * places + place
            programme.saved[trips] = np.maximum(programme.saved[trips] - extra, 0)

    def couples_types(self, instance: Instance) -> bool:
        return False

    def extra_days(self, instance: Instance, lanes: Ints) -> Ints:
        return slow_days(instance, lanes, instance.tables["slow_trips"])


RULE = SlowArcs()

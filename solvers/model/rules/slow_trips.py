"""Moves the end of each slow trip to a later node. It adds no rows."""

import numpy as np

from ...problem.instance import Instance
from ..build import ModelRule
from ..programme import Programme
from ..terms.slow_trips import extra_days


class SlowArcs(ModelRule):
    order = -2  # before the fleet's rows count the trips that cross a period's end

    def add_to(self, programme: Programme) -> None:
        trips = np.arange(programme.columns)[programme.trips]
        days = programme.days
        places = programme.places
        lanes, position = np.unique(programme.subject[trips], return_inverse=True)
        extra = extra_days(programme.instance, lanes)[programme.departure_days(trips) - 1, position]
        ends, place = np.divmod(programme.head[trips], places)
        loaded = programme.is_loaded(trips)
        if programme.repeats:
            crossed, offset = np.divmod(ends + extra - 1, days)
            programme.owned[trips] += crossed
            programme.head[trips], programme.money = (offset + 1) * places + place, programme.arc_money()
            programme.saved[trips] -= extra * loaded
        else:
            programme.head[trips] = np.minimum(ends + extra, days) * places + place
            programme.saved[trips] = np.maximum(programme.saved[trips] - extra, 0)

    def couples_types(self, instance: Instance) -> bool:
        return False


RULE = SlowArcs()

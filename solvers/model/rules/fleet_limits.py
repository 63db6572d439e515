"""A row for each type counts its wagons. Those under way are no choice, so the limits are on the rest."""

import numpy as np

from ..build import ModelRule
from ..programme import Programme
from ..terms.fleet import limits_in_service


class FleetRows(ModelRule):
    has_table, order = False, -1  # before the rows of tables

    def add_to(self, programme: Programme) -> None:
        instance = programme.instance
        types = np.array(programme.types)
        least, most = (limits[types] for limits in limits_in_service(instance))
        least -= programme.under_way
        lower = np.where(least > 0, least, -np.inf)
        upper = most - programme.under_way
        rows = programme.add_rows("fleet", types[:, None] + 1, lower, upper)
        owning = programme.owned.nonzero()[0]
        programme.entries.add(rows[programme.type_of(owning)], owning, programme.owned[owning])


RULE = FleetRows()

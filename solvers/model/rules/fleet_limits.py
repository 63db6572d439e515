"""A row for each type counts its wagons. Those under way are no choice, so the limits are on the rest."""

import numpy as np

from ..build import ModelRule
from ..programme import Programme


class FleetRows(ModelRule):
    has_table, order = False, -1  # before the rows of tables

    def add_to(self, programme: Programme) -> None:
        instance, types = programme.instance, np.array(programme.types)
        least = np.array(instance.min_wagons)[types] - programme.under_way
        most = np.array([np.inf if limit is None else limit for limit in instance.max_wagons])[types]
        lower, upper = np.where(least > 0, least, -np.inf), most - programme.under_way
        rows, owning = (
            programme.add_rows("fleet", types[:, None] + 1, lower, upper),
            programme.owned.nonzero()[0],
        )
        programme.entries.add(rows[programme.type_of(owning)], owning, programme.owned[owning])


RULE = FleetRows()

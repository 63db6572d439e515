"""A row for each type counts its wagons. Those under way are no choice, so the limits are on the rest."""

import math
from fractions import Fraction

import numpy as np

from ...problem.instance import Floats, Instance
from ..programme import Programme
from ..rule import ModelRule


def limits_in_service(instance: Instance) -> tuple[Floats, Floats]:
    """By type, the fewest and the most, such that the wagons to own keep min_wagons and max_wagons."""
    shares = np.ones(len(instance.wagon_types)) if instance.availability is None else instance.availability
    least = []
    most = []
    for written, low, high in zip(shares.tolist(), instance.min_wagons, instance.max_wagons, strict=True):
        share = Fraction(repr(written))
        least.append(math.floor((low - 1) * share) + 1 if low else 0)
        most.append(np.inf if high is None else math.floor(high * share))
    return np.array(least, dtype=float), np.array(most, dtype=float)


class FleetRows(ModelRule):
    has_table = False
    order = -1  # before the rows of tables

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

"""A row for each limit on each of its days."""

import numpy as np

from ...problem.instance import Floats, Instance
from ..build import ModelRule
from ..programme import Programme
from ..terms.capacity import DailyLimits


class CapacityRows(ModelRule):
    order = 1  # it counts the columns of trains

    def add_to(self, programme: Programme) -> None:
        limits = DailyLimits(programme.instance)
        every = np.arange(programme.columns)
        keys = np.column_stack([limits.row + 1, limits.counts_trains + 1, limits.day])
        rows = programme.add_rows(
            "capacity", keys, upper=limits.allowed, excess_cost=limits.price, source=("capacity", limits.row)
        )
        idle = every[programme.idle]
        counted = [
            (
                idle,
                limits.uses_of_standing(programme.network.places),
                programme.subject[idle],
                programme.day[idle],
            )
        ]
        for trips, loaded in ((every[programme.loaded], True), (every[programme.empty], False)):
            lanes, position = np.unique(programme.subject[trips], return_inverse=True)
            counted.append((trips, limits.uses_of_wagons(lanes, loaded), position, programme.day[trips]))
        if trains := programme.column_blocks.get("trains"):
            pairs, position = np.unique(trains.keys[:, 1:] - 1, axis=0, return_inverse=True)
            counted.append((trains.indices, limits.uses_of_trains(*pairs.T), position, trains.keys[:, 0]))
        for columns, uses, trip, day in counted:
            position, limit = limits.entries(uses, trip, day)
            programme.entries.add(rows[limit], columns[position])

    def couples_types(self, instance: Instance) -> bool:
        return bool((instance.tables["capacity"]["wagon_type"] < 0).any())


def limit_worths(programme: Programme, duals: Floats) -> dict[tuple[int, str], float]:
    """The sum of each limit's duals over its days, by the table's row and the unit."""
    worths: dict[tuple[int, str], float] = {}
    if block := programme.row_blocks.get("capacity"):
        for (row, unit, _), dual in zip(block.keys.tolist(), duals[block.span].tolist(), strict=True):
            key = row - 1, ("wagons", "trains")[unit - 1]
            worths[key] = worths.get(key, 0.0) + dual
    return worths


RULE = CapacityRows()

"""The limits of users' rules, and their costs that vary by day, as the solvers are given them.

Only a translated instance has this table: see `solvers/translation/`. Each row is one term of a sum.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from ..instance import Floats, Ints
from ..operations import Operations
from ..rule import Rule
from ..rule_table import TableColumn

_ROUNDING = 2e-9


class Sums(Rule):
    name = "sums"
    in_files = False
    columns = (
        TableColumn("limit", "count", "The number of the term's limit, or 0 for a cost."),
        TableColumn(
            "what", "choice", "The wagons that it counts.", choices=("fleet", "loaded", "empty", "idle")
        ),
        TableColumn("day", "count", "0 for all days."),
        TableColumn("origin", "station", "For idle wagons, their station. Empty for the fleet."),
        TableColumn("destination", "station", "Empty unless it counts trips."),
        TableColumn("wagon_type", "wagon_type", "Their type."),
        TableColumn("weight", "number", "What each wagon adds to the limit's sum."),
        TableColumn("most", "number", "The most that the sum may be. Alike in all rows of a limit."),
        TableColumn("cost", "money", "What each wagon pays."),
    )

    def check(self, operations: Operations) -> Iterator[str]:
        table = operations.instance.tables[self.name]
        _, first, limit = np.unique(table["limit"], return_index=True, return_inverse=True)
        terms = table["weight"] * self._wagons(operations)
        over = np.bincount(limit, terms) - table["most"][first]
        for row in first[over > _ROUNDING * np.bincount(limit, np.abs(terms))].tolist():
            yield f"it breaks {table.places[row]}"

    def costs(self, operations: Operations) -> Mapping[str, tuple[Floats, Ints]]:
        return {"sums_cost": (operations.instance.tables[self.name]["cost"], self._wagons(operations))}

    def _wagons(self, operations: Operations) -> Ints:
        """By row of the table."""
        instance = operations.instance
        table = instance.tables[self.name]
        what = table["what"]
        day = table["day"].astype(np.int64)
        wagon_type = table["wagon_type"]
        wagons = operations.wagons[wagon_type] * (what == "fleet")
        idle = np.concatenate([operations.idle.sum(axis=0, keepdims=True), operations.idle])
        wagons += idle[day, wagon_type, table["origin"]] * (what == "idle")

        move = operations.move_columns
        shape = (instance.days + 1, *instance.shape, len(instance.stations))
        route = (move.wagon_type, move.origin, move.destination)
        made = np.concatenate([np.ravel_multi_index((days, *route), shape) for days in (move.day, 0)])
        asked = np.ravel_multi_index((day, wagon_type, table["origin"], table["destination"]), shape, "clip")
        keys, position = np.unique(np.append(made, asked), return_inverse=True)
        for kind, counts in (("loaded", move.loaded), ("empty", move.empty)):
            totals = np.bincount(position[: len(made)], np.tile(counts, 2), len(keys)).astype(np.int64)
            wagons += totals[position[len(made) :]] * (what == kind)
        return wagons


RULE = Sums()

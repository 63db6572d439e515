"""`--change-cost` prices each wagon move that differs from the plan that a solve starts from."""

from collections.abc import Mapping

import numpy as np

from ..columns import MoveColumns
from ..instance import Floats, Ints
from ..operations import Operations
from ..plan import changed_moves
from ..rule import Rule
from ..rule_table import TableColumn


class StartMoves(Rule):
    name = "start"
    in_files = False
    columns = (
        TableColumn("day", "day", "A move of the start. A row for day 0 holds the price if there is none."),
        TableColumn("origin", "station", "Where it starts."),
        TableColumn("destination", "station", "Where it ends."),
        TableColumn("wagon_type", "wagon_type", "Its type."),
        TableColumn("loaded", "count", "Its loaded wagons."),
        TableColumn("empty", "count", "Its empty wagons."),
        TableColumn("change_cost", "money", "For each wagon more or fewer, on any trip. Alike in all rows."),
    )

    def costs(self, operations: Operations) -> Mapping[str, tuple[Floats, Ints]]:
        table = operations.instance.tables[self.name]
        moves = np.column_stack([table[name] for name in MoveColumns.names()])
        return {"change_cost": (table["change_cost"][:1], np.array([changed_moves(moves, operations.moves)]))}


RULE = StartMoves()

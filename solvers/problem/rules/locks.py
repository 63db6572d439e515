"""Locked moves and `--keep-days` fix some of a plan's numbers."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from ..operations import Operations
from ..rule import Rule
from ..rule_table import TableColumn

_COUNTED = ("loaded", "empty", "trains", "hired", "returned", "others")


class Locks(Rule):
    name = "locks"
    in_files = False
    columns = (
        TableColumn("what", "choice", "`others` are the day's wagons in no other lock.", choices=_COUNTED),
        TableColumn("day", "day", "As in the plan's table."),
        TableColumn("origin", "station", "For hires, their station."),
        TableColumn("destination", "station", "Empty for hires."),
        TableColumn("wagon_type", "wagon_type", "Empty for trains."),
        TableColumn("count", "count", "What the plan must have. It is 0 for `others`."),
    )

    def check(self, operations: Operations) -> Iterator[str]:
        table = operations.instance.tables[self.name]
        found = Counter[tuple[Any, ...]]()
        keys = list(zip(*(table[column.name].tolist() for column in self.columns[:5]), strict=True))
        locked = set(keys)
        for day, *route, loaded, empty in operations.moves.tolist():
            for key, wagons in ((("loaded", day, *route), loaded), (("empty", day, *route), empty)):
                found[key if key in locked else ("others", day, -1, -1, -1)] += wagons
        for day, origin, destination, trains in operations.tables.get("trains", ()):
            found["trains", day, origin, destination, -1] += trains
        for day, station, wagon_type, hired, returned in operations.tables.get("hires", ()):
            found["hired", day, station, -1, wagon_type] += hired
            found["returned", day, station, -1, wagon_type] += returned
        for key, wanted, place in zip(keys, table["count"].tolist(), table.places, strict=True):
            if found[key] != wanted:
                yield f"the plan does not keep {place}"


RULE = Locks()

"""The wagons that are on hire on the first morning. `advance` writes this table.

They are like any other, so they are in the plan's fleet or in `under_way`. They are not owned.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..instance import Instance, Ints
from ..operations import Operations
from ..rule import Rule
from ..rule_table import RuleTable, TableColumn


class OnHire(Rule):
    name = "on_hire"
    since = 3
    columns = (
        TableColumn("station", "station", "Written by advance: where wagons that are out were hired.", True),
        TableColumn("wagon_type", "wagon_type", "Their type.", True),
        TableColumn("wagons", "count", "How many. The fleet or under_way has them too.", True),
        TableColumn("paid_until", "day", "The last day of their min_days. Empty if that is past."),
    )

    def holds_for(self, instance: Instance) -> bool:
        return bool(instance.tables.keys() & {self.name, "hire"})

    def faults(self, instance: Instance) -> Iterator[tuple[int, str]]:
        table = instance.tables.get(self.name) or self.table_of()
        offers = instance.tables.get("hire")
        places = set(zip(offers["station"], offers["wagon_type"], strict=True)) if offers else set()
        for row, place in enumerate(zip(table["station"], table["wagon_type"], strict=True)):
            if instance.repeats:
                yield row, "a repeating period starts with no wagons on hire."
            elif place not in places:
                yield row, "the table hire has no offer for this station and wagon type."

    def applied(self, operations: Operations) -> Operations:
        _, wagon_type, wagons, _ = lots_on_hire(operations.instance).T
        hired = np.bincount(wagon_type, wagons, len(operations.wagons)).astype(np.int64)
        return replace(operations, wagons=operations.wagons - hired)

    def check(self, operations: Operations) -> Iterator[str]:
        for k in np.flatnonzero(operations.wagons < 0).tolist():
            name = operations.instance.wagon_types[k]
            yield f"{name}: the fleet lacks {-operations.wagons[k]} of the wagons that are on hire"

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        """The wagons that were handed back are taken to be those whose min_days ended first."""
        instance = operations.instance
        rows = []
        offers = instance.tables["hire"]
        hires = operations.tables["hires"]
        lots = lots_on_hire(instance)
        assert operations.hired is not None
        for station, wagon_type, least in zip(
            offers["station"], offers["wagon_type"], offers["min_days"], strict=True
        ):
            own = hires[(hires[:, 1] == station) & (hires[:, 2] == wagon_type) & (hires[:, 0] <= day)]
            ends = [
                (when + int(np.nan_to_num(least, nan=1)) - 1, count)
                for when, count in own[:, [0, 3]].tolist()
            ]
            ends += map(tuple, lots[(lots[:, 0] == station) & (lots[:, 1] == wagon_type)][:, [3, 2]].tolist())
            place = {"station": station, "wagon_type": wagon_type}
            out = operations.hired[day - 1, wagon_type, station]
            for last in sorted({last for last, count in ends if count and last > day}):
                wagons = sum(count for end, count in ends if end == last)
                rows.append(place | {"wagons": wagons, "paid_until": last - day})
                out -= wagons
            rows += [place | {"wagons": out}] * bool(out)
        return self.table_of(*rows)


def lots_on_hire(instance: Instance) -> Ints:
    """Rows of station, wagon type, wagons and the last day that is paid for, which may be 0."""
    table = instance.tables.get("on_hire") or RULE.table_of()
    return np.maximum(np.nan_to_num(np.column_stack(list(table.columns.values()))), 0).astype(np.int64)


RULE = OnHire()

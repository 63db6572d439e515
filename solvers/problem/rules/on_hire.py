"""The wagons that are on hire on the first morning. `advance` writes this table.

They are like any other, so they are in the plan's fleet or in `under_way`. They are not owned.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..columns import Columns, HireColumns
from ..instance import Instance, Ints
from ..operations import Operations
from ..rule import Rule
from ..rule_table import RuleTable, TableColumn


@dataclass(frozen=True, eq=False)
class Lots(Columns):
    """The rows of the table."""

    station: Ints
    wagon_type: Ints
    wagons: Ints
    paid_until: Ints  # 0 if the least days are over


class OnHire(Rule):
    name = "on_hire"
    since = 3
    adds_wagons = True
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
        lots = lots_on_hire(operations.instance)
        hired = np.bincount(lots.wagon_type, lots.wagons, len(operations.wagons)).astype(np.int64)
        return replace(operations, wagons=operations.wagons - hired)

    def check(self, operations: Operations) -> Iterator[str]:
        for k in np.flatnonzero(operations.wagons < 0).tolist():
            name = operations.instance.wagon_types[k]
            yield f"{name}: the fleet lacks {-operations.wagons[k]} of the wagons that are on hire"

    def impossible_until(self, operations: Operations, day: int) -> Iterator[str]:
        return self.check(operations)

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        """The wagons that were handed back are taken to be those whose min_days ended first."""
        instance = operations.instance
        rows = []
        offers = instance.tables["hire"]
        hires = HireColumns.of(operations.tables["hires"])
        lots = lots_on_hire(instance)
        assert operations.hired is not None
        for station, wagon_type, least in zip(
            offers["station"], offers["wagon_type"], offers["min_days"], strict=True
        ):
            own = hires[(hires.station == station) & (hires.wagon_type == wagon_type) & (hires.day <= day)]
            earlier = lots[(lots.station == station) & (lots.wagon_type == wagon_type)]
            paid_until = np.append(own.day + int(np.nan_to_num(least, nan=1)) - 1, earlier.paid_until)
            wagons = np.append(own.hired, earlier.wagons)
            is_bound = (wagons > 0) & (paid_until > day)
            place = {"station": station, "wagon_type": wagon_type}
            out = operations.hired[day - 1, wagon_type, station]
            for last in np.unique(paid_until[is_bound])[::-1]:
                # Fewer are out than are bound if some were handed back too soon.
                if bound := min(wagons[paid_until == last].sum(), out):
                    rows.append(place | {"wagons": bound, "paid_until": last - day})
                    out -= bound
            if out:
                rows.append(place | {"wagons": out})
        return self.table_of(*rows)


def lots_on_hire(instance: Instance) -> Lots:
    if not (table := instance.tables.get("on_hire")):
        return Lots.none()
    return Lots(
        station=table["station"],
        wagon_type=table["wagon_type"],
        wagons=table["wagons"].astype(np.int64),
        paid_until=np.fmax(table["paid_until"], 0).astype(np.int64),
    )


RULE = OnHire()

"""Under `end_stock: as_start`, and in a repeating period, each station ends with the wagons it began with."""

from collections.abc import Iterator

import numpy as np

from ..operations import Operations
from ..rule import Rule


class EndStock(Rule):
    name = "end_stock"

    def check(self, operations: Operations) -> Iterator[str]:
        instance = operations.instance
        first = operations.first_stock
        last = operations.last_stock
        cause = "the period repeats" if instance.repeats else "end_stock is as_start"
        for wagon_type, station in np.argwhere(last != first) if instance.ends_as_it_starts else ():
            yield (
                f"{instance.stations[station]} ({instance.wagon_types[wagon_type]}) starts with "
                f"{first[wagon_type, station]} wagons and ends with {last[wagon_type, station]}, but {cause}"
            )

    def check_until(self, operations: Operations, day: int) -> Iterator[str]:
        return self.check(operations) if day == operations.instance.days else iter(())


RULE = EndStock()

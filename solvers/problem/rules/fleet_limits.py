"""`min_wagons` and `max_wagons` limit the wagons owned of each type."""

from collections.abc import Iterator

from ..operations import Operations
from ..rule import Rule


class FleetLimits(Rule):
    name = "fleet_limits"

    def check(self, operations: Operations) -> Iterator[str]:
        instance = operations.instance
        limits = (instance.wagon_types, operations.wagons, instance.min_wagons, instance.max_wagons)
        for name, wagons, least, most in zip(*limits, strict=True):
            if wagons < least:
                yield f"{name}: the fleet has {wagons} wagons, under min_wagons of {least}"
            if most is not None and wagons > most:
                yield f"{name}: the fleet has {wagons} wagons, over max_wagons of {most}"


RULE = FleetLimits()

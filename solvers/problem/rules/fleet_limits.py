"""`min_wagons` and `max_wagons` limit the wagons owned of each type."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from ..instance import Instance
from ..operations import Operations
from ..rule import Rule


class FleetLimits(Rule):
    name = "fleet_limits"

    def check(self, operations: Operations) -> Iterator[str]:
        instance = operations.instance
        limits = (
            instance.wagon_types,
            wagons_to_own(instance, operations.wagons),
            instance.min_wagons,
            instance.max_wagons,
        )
        for name, wagons, least, most in zip(*limits, strict=True):
            if wagons < least:
                yield f"{name}: the fleet has {wagons} wagons, under min_wagons of {least}"
            if most is not None and wagons > most:
                yield f"{name}: the fleet has {wagons} wagons, over max_wagons of {most}"


def wagons_to_own(instance: Instance, in_service: Iterable[int]) -> list[int]:
    """With those in the workshop. A share counts as it is written, so 9 wagons at 0.9 are 10."""
    shares = (
        [1.0] * len(instance.wagon_types) if instance.availability is None else instance.availability.tolist()
    )
    return [
        math.ceil(int(wagons) / Fraction(repr(share)))
        for wagons, share in zip(in_service, shares, strict=True)
    ]


RULE = FleetLimits()

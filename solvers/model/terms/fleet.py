"""The limits on the fleet, in wagons that are in service."""

import math
from fractions import Fraction

import numpy as np

from ...problem.instance import Floats, Instance, Ints


def limits_in_service(instance: Instance) -> tuple[Floats, Floats]:
    """By type, the fewest and the most, such that the wagons to own keep min_wagons and max_wagons."""
    shares = np.ones(len(instance.wagon_types)) if instance.availability is None else instance.availability
    limits = zip(
        map(Fraction, map(repr, shares.tolist())), instance.min_wagons, instance.max_wagons, strict=True
    )
    least, most = np.array(
        [
            (
                math.floor((low - 1) * share) + 1 if low else 0,
                np.inf if high is None else math.floor(high * share),
            )
            for share, low, high in limits
        ],
        dtype=float,
    ).T
    return least, most


def wagons_on_hire(instance: Instance) -> Ints:
    """By type, on the first morning."""
    table = instance.tables.get("on_hire")
    types = len(instance.wagon_types)
    return (
        np.bincount(table["wagon_type"], table["wagons"], types).astype(np.int64)
        if table
        else np.zeros(types, dtype=np.int64)
    )

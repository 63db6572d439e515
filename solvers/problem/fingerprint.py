"""An instance's fingerprint. Every seed follows from it, so an existing instance's must never change.

A field that is not named here is an option: it counts only when it is not at its default. An option whose
default depends on other data must therefore be stored as None when it has that value.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

import numpy as np

# These affect no plan and no score.
DESCRIPTIVE = ("name", "currency", "coordinates", "start_date", "calendar", "uncertainty", "scenarios")
_HEAD = ("days", "delay_cost", "weights", "stations", "wagon_types", "end_stock", "min_wagons", "max_wagons")
_ARRAYS = (
    *("ownership_cost_per_day", "holding_cost_per_day"),
    *("lanes.wagon_type", "lanes.origin", "lanes.destination", "lanes.travel_days"),
    *("lanes.revenue", "lanes.loaded_cost", "lanes.empty_cost"),
    *("demand.lane", "demand.due", "demand.wagons"),
)


def fingerprint_of(instance: Any) -> str:
    amounts = [float(instance.delay_cost), float(instance.weights.profit), float(instance.weights.delay)]
    limits = [
        [None if n is None else int(n) for n in by] for by in (instance.min_wagons, instance.max_wagons)
    ]
    names = [instance.stations, instance.wagon_types, instance.end_stock]
    head = [int(instance.days), amounts, *names, limits, len(instance.lanes)]
    digest, values = hashlib.sha256(json.dumps(head).encode()), dict(_set_fields(instance))
    for name in _ARRAYS:
        digest.update(_bytes(values.pop(name)))
    for name, value in sorted(values.items()):
        if name.partition(".")[0] not in (*DESCRIPTIVE, *_HEAD):
            contents = _bytes(value) if isinstance(value, np.ndarray) else json.dumps(value).encode()
            digest.update(name.encode() + hashlib.sha256(contents).digest())
    return digest.hexdigest()[:32]


def _set_fields(owner: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each field that is not at its default, by its dotted name."""
    for field in fields(owner):
        value = getattr(owner, field.name)
        if is_dataclass(value):
            yield from _set_fields(value, f"{prefix}{field.name}.")
        elif field.default is MISSING or isinstance(value, np.ndarray) or value != field.default:
            yield prefix + field.name, value


def _bytes(array: np.ndarray) -> bytes:
    return (array + 0.0).astype("<f8").tobytes()  # adding 0.0 turns -0.0 into 0.0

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
DESCRIPTIVE = (
    *("name", "currency", "coordinates", "start_date", "calendar", "uncertainty", "scenarios"),
    *("warnings", "as_read", "later_orders"),
    "trips_under_way",  # all that it does is in `under_way` and the table `booked`
)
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
    digest = hashlib.sha256(json.dumps(head).encode())
    values = dict(_set_fields(instance))
    for name in _ARRAYS:
        digest.update(_bytes(values.pop(name)))
    for name, value in sorted(values.items()):
        if name.partition(".")[0] not in (*_HEAD, "links", "tables", "rules"):
            contents = _bytes(value) if isinstance(value, np.ndarray) else json.dumps(value).encode()
            digest.update(name.encode() + hashlib.sha256(contents).digest())
    for name, table in instance.tables.items():
        # A column that a later release adds is empty in earlier tables, and so changes nothing.
        filled = {key: cells.tolist() for key, cells in table.columns.items() if _is_filled(cells)}
        digest.update(json.dumps([name, filled]).encode())
    for name in instance.added_rules:
        digest.update(json.dumps([name, instance.rules[name].version]).encode())
    if instance.tables and (links := instance.links):  # without tables, all that links do is in the lanes
        ends = np.sort([links.start, links.end], axis=0).tolist()
        digest.update(
            json.dumps([float(links.km_per_day), sorted(zip(*ends, links.km.tolist(), strict=True))]).encode()
        )
    return digest.hexdigest()[:32]


def _is_filled(cells: np.ndarray) -> bool:
    return cells.dtype.kind == "U" or bool(
        (~np.isnan(cells) if cells.dtype.kind == "f" else cells >= 0).any()
    )


def _set_fields(owner: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each field that is not at its default, by its dotted name."""
    for field in fields(owner):
        if prefix + field.name in DESCRIPTIVE:
            continue
        value = getattr(owner, field.name)
        if is_dataclass(value):
            yield from _set_fields(value, f"{prefix}{field.name}.")
        elif field.default is MISSING or isinstance(value, np.ndarray) or value != field.default:
            yield prefix + field.name, value


def _bytes(array: np.ndarray) -> bytes:
    return (array + 0.0).astype("<f8").tobytes()  # adding 0.0 turns -0.0 into 0.0

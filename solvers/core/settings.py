"""Fills a solver's settings from names and values that a user gave."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeVar

from ..errors import InputError, suggestion

Settings = TypeVar("Settings")


def build_settings(kind: type[Settings], values: Mapping[str, Any]) -> Settings:
    """Builds the dataclass `kind`, whose own checks then run. Unknown names are refused."""
    known = {field.name: field.type for field in fields(kind)}  # type: ignore[arg-type]
    problems, given = [], {}
    for name, value in values.items():
        if name not in known:
            problems.append(f'unknown setting "{name}". {suggestion(str(name), known)}'.strip())
        elif wanted := _mismatch(value, known[name]):
            problems.append(f"{name} must be {wanted}, not {value!r}")
        else:
            given[name] = int(value) if known[name] is int else value
    if problems:
        raise InputError(*problems)
    return kind(**given)


def require(holds: bool, rule: str) -> None:
    if not holds:
        raise InputError(rule)


def _mismatch(value: object, kind: object) -> str | None:
    """What `value` should have been, or None when it fits `kind`."""
    if kind is bool:
        return None if isinstance(value, bool) else "true or false"
    if value is None and kind == float | None:
        return None
    wanted = "a whole number" if kind is int else "a number"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return wanted
    if abs(value) > 1e18 or math.isnan(value):
        return f"{wanted} below 1e18"
    return wanted if kind is int and value != int(value) else None

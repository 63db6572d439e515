"""Conditional parameters: one counts only while other settings have given values."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from railfleet.solvers.core.settings import Settings, require
from railfleet.solvers.errors import InputError

# By the name of another setting, the values for which the parameter is active. All must hold.
When = Mapping[str, tuple[Any, ...]]


def read_when(written: Any) -> When:
    require(isinstance(written, Mapping) and written, "when needs `setting: value` or `setting: [values]`")
    when = {name: tuple(value) if isinstance(value, list) else (value,) for name, value in written.items()}
    require(all(when.values()), "when needs one value or more for each setting")
    return when


def parents_first(conditions: Mapping[str, When]) -> list[str]:
    try:
        return [name for name in TopologicalSorter(conditions).static_order() if name in conditions]
    except CycleError as error:
        raise InputError(f"the conditions go round in a circle: {', '.join(error.args[1])}") from None


def holds(when: When, settings: Settings) -> bool:
    return all(name in settings and settings[name] in values for name, values in when.items())


def active(settings: Settings, conditions: Mapping[str, When]) -> Settings:
    """`settings` without those whose condition fails, or depends on one that is itself inactive."""
    kept = dict(settings)
    for name in parents_first(conditions) if any(conditions.values()) else ():
        if not holds(conditions[name], kept):
            kept.pop(name, None)
    return kept

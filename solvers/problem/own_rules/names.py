"""Reads the names and days by which a user's rule picks out wagons."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from ...errors import InputError, suggestion
from ..instance import Floats, Instance, Ints

_UNITS = ("trip", "day", "km")


class Naming:
    """Each method takes one value or several, and None for all."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._stations = {name: position for position, name in enumerate(instance.stations)}
        self._types = {name: position for position, name in enumerate(instance.wagon_types)}

    def stations(self, names: Any) -> Ints:
        return _positions("station", self._stations, names)

    def wagon_types(self, names: Any) -> Ints:
        return _positions("wagon type", self._types, names)

    def days(self, days: Any) -> Ints:
        """Days after the horizon are left out, so that a rule outlasts a change of `days`."""
        last = self._instance.days
        given = set(range(1, last + 1) if days is None else _each(days))
        for day in given:
            if not isinstance(day, Integral) or day < 1:
                raise InputError(f"a day is a whole number from 1, not {day!r}")
        return np.array(sorted(day for day in given if day <= last), dtype=np.int64)

    def lengths(self, lanes: Ints, per: str, loaded: bool) -> Floats:
        """What one wagon's trip on each lane counts for."""
        every = self._instance.lanes
        links = self._instance.links
        if per not in _UNITS:
            raise InputError(f"per cannot be {per!r}. {suggestion(str(per), _UNITS)}")
        if per == "trip":
            return np.ones(len(lanes))
        if per == "day":
            return (every.travel_days if loaded else every.empty_days)[lanes].astype(float)
        km = links.km_between(every.origin[lanes], every.destination[lanes]) if links else np.array([np.inf])
        if not np.isfinite(km).all():
            raise InputError('per="km" needs a table links that joins the ends of each lane. Try per="day".')
        return km


def _each(values: Any) -> Iterable[Any]:
    return values if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _positions(noun: str, known: dict[str, int], names: Any) -> Ints:
    given = set(known if names is None else _each(names))
    for name in given - known.keys():
        raise InputError(f"there is no {noun} {name!r}. {suggestion(str(name), known)}".strip())
    return np.array(sorted(known[name] for name in given), dtype=np.int64)

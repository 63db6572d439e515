"""The `model` to which a user's rule adds its limits and costs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError
from ..problem.instance import Instance, Ints
from ..problem.own_rules.names import Naming
from .sums import Comparison, Count, Sum


class Model:
    """Has the counts of a rule's `plan`, with the same arguments. Each gives a `Sum` in place of a number."""

    def __init__(self, instance: Instance, place: Callable[[], str]) -> None:
        self.limits: list[tuple[Sum, str]] = []  # each must be at most 0, and has its place in the file
        self.costs: list[Sum] = []
        self._place = place
        self._naming = Naming(instance)
        self._shape = instance.shape
        lanes = instance.lanes
        self._lane = np.full((*instance.shape, len(instance.stations)), -1)
        self._lane[lanes.wagon_type, lanes.origin, lanes.destination] = np.arange(len(lanes))

    def limit(self, comparison: Comparison | bool) -> None:
        """Every plan must keep it, as in `model.limit(model.fleet() <= 100)`."""
        if isinstance(comparison, bool | np.bool_):  # a sum over no rows is the number 0
            comparison = Sum() <= (0 if comparison else -1)
        if not isinstance(comparison, Comparison):
            raise InputError("model.limit takes a comparison by <=, >= or ==")
        self.limits += ((one, self._place()) for one in comparison.at_most_zero)

    def cost(self, amount: Sum | float) -> None:
        """Every plan pays it."""
        self.costs.append(Sum() + amount)

    def fleet(self, wagon_type: Any = None) -> Sum:
        return _each_once("fleet", self._naming.wagon_types(wagon_type))

    def loaded(self, *, per: str = "trip", **trips: Any) -> Sum:
        return self._trips("loaded", per, **trips)

    def empty(self, *, per: str = "trip", **trips: Any) -> Sum:
        return self._trips("empty", per, **trips)

    def idle(self, *, day: Any = None, station: Any = None, wagon_type: Any = None) -> Sum:
        chosen = np.ix_(self._naming.wagon_types(wagon_type), self._naming.stations(station))
        return _each_once("idle", np.ravel_multi_index(chosen, self._shape).ravel(), self._days(day))

    def _trips(
        self,
        what: str,
        per: str,
        day: Any = None,
        origin: Any = None,
        destination: Any = None,
        wagon_type: Any = None,
    ) -> Sum:
        naming = self._naming
        routes = np.ix_(naming.wagon_types(wagon_type), naming.stations(origin), naming.stations(destination))
        lanes = self._lane[routes].ravel()
        lanes = lanes[lanes >= 0]
        return Sum((1, Count(what, lanes, naming.lengths(lanes, per, what == "loaded"), self._days(day))))

    def _days(self, day: Any) -> Ints | None:
        return None if day is None else self._naming.days(day)


def _each_once(what: str, subjects: Ints, days: Ints | None = None) -> Sum:
    return Sum((1, Count(what, subjects, np.ones(len(subjects)), days)))

"""A rule as the linear programme sees it. It shares no code with the rule's check in the replay."""

from functools import cache
from typing import Any

import numpy as np

from ..core.solver import modelled_features, require_features
from ..discovery import declared_in
from ..problem.instance import Instance, Ints


class ModelRule:
    """The `RULE` of a module in `rules/`, which has the rule's name."""

    has_table = True  # if so, a built-in rule is added only for an instance with that table
    order = 0  # a rule that refers to another's columns needs a higher one

    def add_to(self, programme: Any) -> None:
        """Adds its rows, columns and entries to a `Programme`."""

    def with_related_lanes(self, instance: Instance, empty_lanes: Ints) -> Ints:
        """Adds the lanes on which an empty trip could gain from the rule's rows.

        A programme may leave empty lanes out, and its bound holds only if those could gain nothing so.
        """
        return empty_lanes

    def couples_types(self, instance: Instance) -> bool:
        """Whether a row or a column serves several wagon types, so that they must be solved together."""
        return self.has_table

    def places_used(self, instance: Instance) -> np.ndarray | bool:
        """By type and station, where its columns bring wagons in or take them out."""
        return False

    def wagons_not_owned(self, instance: Instance) -> Ints | int:
        """By type, those among the first morning's wagons that are not part of the fleet."""
        return 0

    def moves_asked_for(self, instance: Instance) -> float:
        """The wagon moves that may be worth making only for the rule's sake."""
        return 0.0

    def extra_days(self, instance: Instance, lanes: Ints) -> Ints | None:
        """By day of departure and lane, how much longer it makes trips."""
        return None


@cache
def _built_in() -> dict[str, ModelRule]:
    return declared_in(f"{__package__}.rules", "RULE")


def model_rules(instance: Instance) -> list[ModelRule]:
    """Those of the instance, in the order in which they add to a programme."""
    # A user's rule must have been translated by now.
    require_features("the linear programme", modelled_features(instance) - {*instance.added_rules}, instance)
    rules = [rule for name, rule in _built_in().items() if name in instance.tables or not rule.has_table]
    return sorted(rules, key=lambda rule: rule.order)


def wagons_not_owned(instance: Instance) -> Ints:
    """By type, under all rules."""
    wagons = np.zeros(len(instance.wagon_types), dtype=np.int64)
    for rule in model_rules(instance):
        wagons += rule.wagons_not_owned(instance)
    return wagons


def extra_days(instance: Instance, lanes: Ints) -> Ints | None:
    """By day of departure and lane, under all rules. None if no rule makes trips longer."""
    found = [days for rule in model_rules(instance) if (days := rule.extra_days(instance, lanes)) is not None]
    return sum(found[1:], found[0]) if found else None

"""Builds a programme: the network of wagons and loads, and then each rule's rows and columns."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..core.solver import modelled_features, require_features
from ..discovery import declared_in
from ..problem.instance import Instance, Ints
from .goal import Goal
from .programme import Programme


class ModelRule:
    """The `RULE` of a module in `rules/`, which has the name of the rule's module in `problem/rules/`."""

    has_table = True  # if so, it is added only for an instance with that table
    order = 0  # a rule that refers to another's columns needs a higher one

    def add_to(self, programme: Programme) -> None:
        raise NotImplementedError

    def with_related_lanes(self, instance: Instance, empty_lanes: Ints) -> Ints:
        """A bound holds for empty trips that are left out only if they could gain nothing from our rows."""
        return empty_lanes

    def couples_types(self, instance: Instance) -> bool:
        """Whether a row or a column serves several wagon types, so that they must be solved together."""
        return self.has_table


@cache
def _all_rules() -> list[tuple[str, ModelRule]]:
    return sorted(declared_in(f"{__package__}.rules", "RULE").items(), key=lambda item: item[1].order)


def model_rules(instance: Instance) -> list[ModelRule]:
    require_features("the linear programme", modelled_features(), instance)
    return [rule for name, rule in _all_rules() if name in instance.tables or not rule.has_table]


def type_groups(instance: Instance, max_delay: int | None) -> list[list[int]]:
    """Each wagon type by itself, or all together where a rule or a limit on delay joins them."""
    types = list(range(len(instance.wagon_types)))
    joined = max_delay is not None or any(rule.couples_types(instance) for rule in model_rules(instance))
    return [types] if joined else [[k] for k in types]


def build_programme(
    instance: Instance,
    types: Sequence[int],
    goal: Goal,
    fleet: Ints | None = None,
    max_delay: int | None = None,
    empty_lanes: Ints | None = None,
    cuts: ModelRule | None = None,
) -> Programme:
    """`cuts` adds rows that every plan keeps anyway."""
    for rule in model_rules(instance):
        empty_lanes = None if empty_lanes is None else rule.with_related_lanes(instance, empty_lanes)
    if empty_lanes is not None:
        empty_lanes = empty_lanes[np.isin(instance.lanes.wagon_type[empty_lanes], types)]
    programme = Programme(instance, types, goal, fleet, max_delay, empty_lanes)
    for rule in sorted([*model_rules(instance), *filter(None, [cuts])], key=lambda rule: rule.order):
        rule.add_to(programme)
    programme.close()
    return programme


def rebuilt(programme: Programme, empty_lanes: Ints | None, instance: Instance | None = None) -> Programme:
    """With other empty lanes, or with the amounts of another `instance` of the same network."""
    limits = programme.given_fleet, programme.max_delay
    return build_programme(
        instance or programme.instance, programme.types, programme.goal, *limits, empty_lanes
    )

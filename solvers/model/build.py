"""Builds a programme: the network of wagons and loads, and then each rule's rows and columns."""

from collections.abc import Sequence

import numpy as np

from ..problem.instance import Instance, Ints
from .compact import OrderQueues
from .goal import Goal
from .programme import Programme
from .rule import ModelRule, model_rules
from .rules.trains import TrainRows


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
    compact: bool = False,
) -> Programme:
    """`cuts` adds rows that every plan keeps anyway. `compact.py` describes the `compact` form."""
    rules = model_rules(instance)
    for rule in rules:
        if empty_lanes is not None and not (compact and isinstance(rule, TrainRows)):
            empty_lanes = rule.with_related_lanes(instance, empty_lanes)
    if compact:
        rules.append(OrderQueues())
    if empty_lanes is not None:
        empty_lanes = empty_lanes[np.isin(instance.lanes.wagon_type[empty_lanes], types)]
    programme = Programme(instance, types, goal, fleet, max_delay, empty_lanes, compact)
    for rule in sorted([*rules, cuts] if cuts else rules, key=lambda rule: rule.order):
        rule.add_to(programme)
    programme.close()
    return programme


def rebuilt(programme: Programme, empty_lanes: Ints | None, instance: Instance | None = None) -> Programme:
    """With other empty lanes, or with the amounts of another `instance` of the same network."""
    limits = programme.given_fleet, programme.max_delay
    return build_programme(
        instance or programme.instance,
        programme.types,
        programme.goal,
        *limits,
        empty_lanes,
        compact=programme.compact,
    )

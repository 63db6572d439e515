"""An instance in which users' rules have become higher prices, and rows of the table `sums`."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ..problem.instance import Floats, Instance
from ..problem.own_rules.own_rule import own_rules
from ..problem.rule_table import RuleTable
from .terms import EMPTY, FLEET, IDLE, KINDS, LOADED, Statement, statement_of

_statements: WeakKeyDictionary[Instance, dict[str, Statement]] = WeakKeyDictionary()
_translated: WeakKeyDictionary[Instance, Instance] = WeakKeyDictionary()


def statements_of(instance: Instance) -> dict[str, Statement]:
    """By the name of each of the user's rules that has a method `add_to`."""
    if instance not in _statements:
        stating = (rule for rule in own_rules(instance.rules) if "add_to" in rule.source.methods)
        _statements[instance] = {rule.name: statement_of(rule, instance) for rule in stating}
    return _statements[instance]


def features_for_searches(instance: Instance) -> list[str]:
    """The user's rules whose costs are alike on all days, and whose limits only cap the fleet."""
    if table := instance.tables.get("sums"):  # it is translated already
        return ["sums"] if _only_caps_the_fleet(table) else []
    if not instance.added_rules:
        return []
    tables = {name: _table(instance, [one]) for name, one in statements_of(instance).items()}
    return [name for name, table in tables.items() if _only_caps_the_fleet(table)]


def _only_caps_the_fleet(table: RuleTable) -> bool:
    return bool(((table["what"] == "fleet") & (table["weight"] > 0) & (table["most"] >= 0)).all())


def translated(instance: Instance) -> Instance:
    """Every plan has the same profit and delay on both, if the rules' checks agree with their rows."""
    if not instance.added_rules or not (statements := statements_of(instance)):
        return instance
    if instance not in _translated:
        _translated[instance] = _translate(instance, statements)
    return _translated[instance]


def _translate(instance: Instance, statements: dict[str, Statement]) -> Instance:
    costs = [one.costs for one in statements.values()]

    def surcharge(kind: int, subjects: int) -> Floats:
        steady = (terms.only((terms.kind == kind) & (terms.day == 0)) for terms in costs)
        return np.sum([np.bincount(terms.subject, terms.weight, subjects) for terms in steady], axis=0)

    lanes = instance.lanes
    holding = instance.holding_cost_per_day
    in_service = 1 if instance.availability is None else instance.availability
    ownership = surcharge(FLEET, len(instance.wagon_types)) * in_service / instance.days
    tables = {name: table for name, table in instance.tables.items() if name not in statements}
    tables["sums"] = _table(instance, list(statements.values()))
    return replace(
        instance.with_reading(),
        lanes=replace(
            lanes,
            loaded_cost=lanes.loaded_cost + surcharge(LOADED, len(lanes)),
            empty_cost=lanes.empty_cost + surcharge(EMPTY, len(lanes)),
        ),
        ownership_cost_per_day=instance.ownership_cost_per_day + ownership,
        holding_cost_per_day=holding + surcharge(IDLE, holding.size).reshape(holding.shape),
        tables=tables,
        rules={name: rule for name, rule in instance.rules.items() if name not in statements},
    )


def _table(instance: Instance, statements: list[Statement]) -> RuleTable:
    costs = [one.costs.only(one.costs.day > 0) for one in statements]
    limits = [limit for one in statements for limit in one.limits]
    parts = [*costs, *(limit.terms for limit in limits)]
    sizes = [len(part.weight) for part in parts]
    number = np.append(np.zeros(len(costs), dtype=np.int64), np.arange(1, len(limits) + 1)).repeat(sizes)
    kind, subject, day, weight = map(
        np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)
    )

    wagon_type = subject.copy()
    origin = np.full(len(subject), -1)
    destination = np.full(len(subject), -1)
    idle = kind == IDLE
    wagon_type[idle], origin[idle] = np.unravel_index(subject[idle], instance.shape)
    trips = (kind == LOADED) | (kind == EMPTY)
    wagon_type[trips] = instance.lanes.wagon_type[subject[trips]]
    origin[trips] = instance.lanes.origin[subject[trips]]
    destination[trips] = instance.lanes.destination[subject[trips]]
    columns = {
        "limit": number.astype(float),
        "what": np.array(KINDS)[kind],
        "day": day.astype(float),
        "origin": origin,
        "destination": destination,
        "wagon_type": wagon_type,
        "weight": weight * (number > 0),
        "most": np.array([0, *(limit.most for limit in limits)], dtype=float)[number],
        "cost": weight * (number == 0),
    }
    places = ["a cost", *(limit.place for limit in limits)]
    return RuleTable(columns, [places[one] for one in number.tolist()])

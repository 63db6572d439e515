"""A user's rule among an instance's rules."""

import json
import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ...errors import InputError
from ..instance import Floats, Instance, Ints
from ..operations import Operations
from ..rule import Rule
from ..rule_report import FigureColumn, FigureTable, RuleReport, Worths
from ..rule_table import TableColumn
from . import declaration
from .plan_counts import PlanCounts
from .source import RuleSource


class OwnRule(Rule):
    """It holds for every instance that it is loaded with. `settings` replace the source's defaults."""

    def __init__(self, source: RuleSource, settings: Mapping[str, float | None] | None = None) -> None:
        self.source = source
        self.name = source.name
        given = {**source.defaults, **(settings or {})}
        self.settings = {name: None if value is None else float(value) for name, value in given.items()}
        self.version = json.dumps([source.digest, self.settings], sort_keys=True)
        # Its rows are those of the table `sums`, once it is translated.
        self.is_modelled = "add_to" in source.methods
        self.columns = tuple(
            TableColumn(name, kind, f"For the rule {self.name}.", required=True)  # type: ignore[arg-type]
            for name, kind in source.columns.items()
        )
        self.title = self.name.replace("_", " ").capitalize()
        self._cost_name = f"{self.name}_rule_cost"
        self.cost_titles = {self._cost_name: self.title}

    def holds_for(self, instance: Instance) -> bool:
        return True

    def bound_to(self, instance: Instance) -> declaration.Rule:
        """The user's object. Call it, and its methods, inside `source.running`."""
        rule = self.source.new_rule()
        rule.instance = instance
        rule.settings = {name: _whole_if_it_is(value) for name, value in self.settings.items()}
        rule.rows = self._rows(instance)
        return rule

    def check(self, operations: Operations) -> Iterator[str]:
        with self.source.running():
            found = self.bound_to(operations.instance).check(PlanCounts(operations))
            sentences = [found] if isinstance(found, str) else [] if found is None else list(found)
            if not all(isinstance(one, str) for one in sentences):
                raise InputError("`check` must yield a sentence for each fault, and nothing else")
        yield from (f"{self.name}: {sentence}" for sentence in sentences)

    def costs(self, operations: Operations) -> Mapping[str, tuple[Floats, Ints]]:
        if "cost" not in self.source.methods:
            return {}
        with self.source.running():
            cost = _finite("`cost`", self.bound_to(operations.instance).cost(PlanCounts(operations)))
        return {self._cost_name: (np.array([cost]), np.array([1]))}

    def figures(self, operations: Operations) -> dict[str, float]:
        with self.source.running():
            found = dict(self.bound_to(operations.instance).figures(PlanCounts(operations)))
            for name in found:
                if not (isinstance(name, str) and name.isidentifier()):
                    raise InputError(f"a figure's name has only letters, digits and _, unlike {name!r}")
            return {name: _finite(f"the figure {name}", value) for name, value in found.items()}

    def report(self, operations: Operations, worths: Worths) -> RuleReport | None:
        if not (figures := self.figures(operations)):
            return None
        columns = [
            FigureColumn("Figure", list(figures)),
            FigureColumn("Value", list(figures.values()), "any"),
        ]
        return RuleReport(self.title, exhibits=[FigureTable(f"rule-{self.name}", self.title, columns)])

    def _rows(self, instance: Instance) -> list[dict[str, Any]]:
        if not (table := instance.tables.get(self.name)):
            return []
        names = {"station": instance.stations, "wagon_type": instance.wagon_types}
        columns = []
        for column in self.columns:
            cells = table[column.name].tolist()
            if column.kind in names:
                cells = [names[column.kind][cell] for cell in cells]
            columns.append(list(map(int, cells)) if column.kind in ("day", "count") else cells)
        return [dict(zip(self.source.columns, row, strict=True)) for row in zip(*columns, strict=True)]


def own_rules(rules: Mapping[str, Rule]) -> list[OwnRule]:
    return [rules[name] for name in sorted(rules) if isinstance(rules[name], OwnRule)]  # type: ignore[misc]


def own_figures(operations: Operations) -> dict[str, float]:
    """Those that the user's rules report for a valid plan."""
    figures: dict[str, float] = {}
    for rule in own_rules(operations.instance.rules):
        found = rule.figures(operations)
        if shared := found.keys() & figures.keys():
            raise InputError(
                f"{rule.source.file_name}: another rule has a figure {min(shared)} too. Rename one."
            )
        figures |= found
    return figures


def _whole_if_it_is(value: float | None) -> float | None:
    """So that a setting can be a day, or the end of a range."""
    return int(value) if value is not None and value.is_integer() else value


def _finite(what: str, value: Any) -> float:
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise InputError(f"{what} must be a finite number, not {value!r}")
    return float(value)

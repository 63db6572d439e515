"""A rule as the replay sees it. Its rows in the linear programme are in `model/rules/`."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np

from ..discovery import declared_in
from ..errors import InputError
from .instance import Floats, Instance, Ints
from .operations import Operations, follow_plan
from .plan import Plan
from .rule_table import RuleTable, TableColumn


class Rule:
    """The `RULE` of a module in `rules/`. If it has `columns`, it holds only where its table has rows."""

    name: str  # of its module and its table
    columns: tuple[TableColumn, ...] = ()
    since = 1  # the first instance format that has the table
    one_of: tuple[str, ...] = ()  # optional columns, of which the table needs one
    plan_columns: tuple[TableColumn, ...] = ()  # of a plan's table of the same name, if the rule has one

    def holds_for(self, instance: Instance) -> bool:
        return self.name in instance.tables or not self.columns

    def table_of(self, *rows: Mapping[str, Any]) -> RuleTable:
        columns = {one.name: one.array([row.get(one.name) for row in rows]) for one in self.columns}
        return RuleTable(columns, [f"{self.name} row {number}" for number in range(1, len(rows) + 1)])

    def faults(self, instance: Instance) -> Iterable[tuple[int, str]]:
        """The rows of its table that make no sense, each with the cause."""
        return ()

    def warnings(self, instance: Instance) -> Iterable[tuple[int, str]]:
        """The rows of its table that are valid, but may not mean what their author thinks."""
        return ()

    def default_rows(self, operations: Operations) -> Ints:
        """The rule's table for a plan that leaves it out."""
        return np.zeros((0, len(self.plan_columns)), dtype=np.int64)

    def check(self, operations: Operations) -> Iterable[str]:
        """A sentence for each way in which the plan breaks the rule."""
        return ()

    def costs(self, operations: Operations) -> Mapping[str, tuple[Floats, Ints]]:
        """What a valid plan pays: rates and their counts, by a name such as "train_cost"."""
        return {}

    def output_tables(self, operations: Operations) -> Mapping[str, Mapping[str, np.ndarray]]:
        """Columns that are written with a valid plan, by the name of their table."""
        return {}

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        """Its table for a horizon of `days` that starts after `day`."""
        raise InputError(
            f'advance cannot honour {self.name}, which instance "{operations.instance.name}" sets'
        )


@cache
def all_rules() -> dict[str, Rule]:
    return declared_in(f"{__package__}.rules", "RULE")


def rules_of(instance: Instance) -> list[Rule]:
    if unknown := instance.tables.keys() - all_rules().keys():
        raise InputError(f'no rule reads the table {min(unknown)} of instance "{instance.name}"')
    return [rule for rule in all_rules().values() if rule.holds_for(instance)]


def operations_of(instance: Instance, plan: Plan, lane: Ints, max_delay: int | None = None) -> Operations:
    """With a table for each rule that has `plan_columns`."""
    operations = follow_plan(instance, plan, lane, max_delay)
    for rule in rules_of(instance):
        if rule.plan_columns:
            rows = operations.tables[rule.name] if rule.name in plan.tables else rule.default_rows(operations)
            operations.tables[rule.name] = rows.reshape(-1, len(rule.plan_columns))
    return operations

"""A rule as the replay sees it. Its rows in the linear programme are in `model/rules/`."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from ..discovery import declared_in
from ..errors import InputError
from .instance import Floats, Instance, Ints
from .operations import Operations
from .rule_table import RuleTable, TableColumn


class Rule:
    """The `RULE` of a module in `rules/`. If it has `columns`, it holds only where its table has rows."""

    name: str  # of its module and its table
    columns: tuple[TableColumn, ...] = ()
    since = 1  # the first instance format that has the table

    def table_of(self, *rows: Mapping[str, Any]) -> RuleTable:
        columns = {one.name: one.array([row.get(one.name) for row in rows]) for one in self.columns}
        return RuleTable(columns, [f"{self.name} row {number}" for number in range(1, len(rows) + 1)])

    def faults(self, instance: Instance) -> Iterable[tuple[int, str]]:
        """The rows of its table that make no sense, each with the cause."""
        return ()

    def check(self, operations: Operations) -> Iterable[str]:
        """A sentence for each way in which the plan breaks the rule."""
        return ()

    def costs(self, operations: Operations) -> Mapping[str, tuple[Floats, Ints]]:
        """What a valid plan pays: rates and their counts, by a name such as "train_cost"."""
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
    return [rule for name, rule in all_rules().items() if name in instance.tables or not rule.columns]

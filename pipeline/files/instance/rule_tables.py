"""Reads the table of any rule, from the columns that the rule declares."""

from collections.abc import Sequence

import numpy as np

from railfleet.solvers.errors import suggestion
from railfleet.solvers.problem.own_rules.own_rule import OwnRule
from railfleet.solvers.problem.rule_table import RuleTable, TableColumn

from ...common.safe_text import quoted
from .. import limits, schema
from ..formats.cells import is_blank
from ..names import heading_key
from ..tables.days import read_spans
from ..tables.name_columns import read_names
from ..tables.numbers import read_numbers
from ..tables.sources import Source
from ..tables.table import InputTable
from .network import NetworkNames
from .settings import InstanceSettings


def read_rule_tables(
    source: Source, network: NetworkNames, settings: InstanceSettings
) -> dict[str, RuleTable]:
    found = {}
    for layout in schema.rule_layouts(source.rules):
        if table := read_table(source, layout, source.rules[layout.name].columns, network, settings):
            found[layout.name] = table
        elif isinstance(source.rules[layout.name], OwnRule):
            _report_missing(source, layout)
    return found


def _report_missing(source: Source, layout: schema.Layout) -> None:
    """A user's rule holds whenever it is loaded, so a misnamed file must not switch it off."""
    if (table := source.table(layout)) is not None and not len(table):
        source.problems.add(f"{table.label} has no rows, and the rule {layout.name} needs some")


def read_table(
    source: Source,
    layout: schema.Layout,
    columns: Sequence[TableColumn],
    network: NetworkNames,
    settings: InstanceSettings,
) -> RuleTable | None:
    # In an earlier format, a file of this name may be a planner's own notes.
    if settings.format < layout.since and (source.is_ignored(layout) or not source.holds(layout)):
        return None
    if not (table := source.table(layout, required=False)) or settings.dates_unsettled:
        return None
    cells = {one.name: read_column(table, one, network, settings) for one in columns}
    return RuleTable(cells, [table.place(at) for at in range(len(table))])


def read_column(
    table: InputTable, column: TableColumn, network: NetworkNames, settings: InstanceSettings
) -> np.ndarray:
    name = column.name
    if name not in table.columns:
        return column.array([None] * len(table))
    if column.kind in ("station", "wagon_type"):
        return read_names(table, name, network.stations if column.kind == "station" else network.wagon_types)
    if column.kind == "day":  # a month or a week stands for its first day, or for its last under last_day
        days = range(-limits.DAYS_OVERDUE, limits.DAYS_OVERDUE)
        first, last, known = read_spans(table, name, settings.horizon, settings.conventions, days)
        table.parsed[name] = np.where(known, last if name == "last_day" else first, np.nan)
        return table.parsed[name]
    if column.kind != "choice":
        return read_numbers(table, name, settings.conventions)
    cells = table.columns[name].values
    options = {heading_key(one): one for one in column.choices}
    chosen = [options.get(heading_key(str(cell)), "") for cell in cells]
    table.reject_values(
        name,
        [
            code
            for code, one in enumerate(chosen)
            if not one and (column.required or not is_blank(cells[code]))
        ],
        lambda code: f"{quoted(cells[code])} is unknown. {suggestion(str(cells[code])[:50], column.choices)}",
    )
    table.parsed[name] = np.array([one or None for one in chosen], dtype=object)[table.columns[name].codes]
    return np.array(chosen)[table.columns[name].codes]

"""The settings that let an export be read as it is: `files`, `keep`, `drop`, `lookup` and `same_station`."""

from dataclasses import dataclass, field
from pathlib import Path

from railfleet.solvers.errors import suggestion

from ..common.safe_text import quoted
from .names import heading_key, name_key, trimmed
from .problems import Problems, listed
from .schema import DEMAND, SCENARIOS, Layout, instance_layouts
from .tables.days import Horizon
from .tables.exports.cell_values import EMPTY
from .tables.exports.lookup import KEY, NAME_COLUMNS, Lookup, lookup_layout
from .tables.exports.row_filter import HORIZON, Condition
from .tables.exports.selection import Selection
from .tables.key_values import KeyEntry, KeyValues
from .tables.name_columns import name_fault
from .tables.numbers import Conventions
from .tables.sources import TABLE_ENDINGS, TableSource

EXAMPLES = {
    "files": "files: {demand: orders.csv}",
    "keep": "keep: {demand: {Railway: North}}",
    "drop": "drop: {demand: {Status: cancelled}}",
    "lookup": "lookup: {demand: {wagon_type: goods}}",
}


def is_export_key(key: str) -> bool:
    return heading_key(key.partition(".")[0]) in EXAMPLES


@dataclass(frozen=True)
class ExportSettings:
    """Each by the name of its table."""

    files: dict[str, tuple[str, str]] = field(default_factory=dict)  # the path, and the setting's place
    conditions: dict[str, list[Condition]] = field(default_factory=dict)
    lookups: dict[str, dict[str, str]] = field(default_factory=dict)  # the table that gives each column
    drop_same_station: bool = False

    @property
    def horizon_filter(self) -> str | None:
        """The place of a condition that chooses rows by the horizon, if there is one."""
        conditions = (one for own in self.conditions.values() for one in own)
        return next((one.place for one in conditions if HORIZON in map(name_key, one.values)), None)


def read_export_settings(
    found: KeyValues, layouts: list[Layout], drop_same_station: bool, problems: Problems
) -> ExportSettings:
    settings = ExportSettings(drop_same_station=drop_same_station)
    by_key = {heading_key(layout.name): layout for layout in layouts}
    faults = []
    for key in filter(is_export_key, found.entries):
        place = f"{found.place(key)}, {key[:200]}"
        if fault := _add(settings, key, found.entries[key], place, by_key):
            faults.append(f"{place}: {fault}")
    tables = {
        *by_key,
        *(heading_key(name) for one in settings.lookups.values() for name in one.values()),
    }
    for name in [name for name in settings.files if heading_key(name) not in tables]:
        faults.append(f"{settings.files[name][1]}: {_not_a_table(name, by_key)}")
    if faults:  # with the wrong file or rows, the tables' own problems would mislead
        problems.add(*faults)
        raise problems.error()
    return settings


def _add(
    settings: ExportSettings, key: str, entry: KeyEntry, place: str, layouts: dict[str, Layout]
) -> str | None:
    """Returns what is wrong with the setting, if anything."""
    group, table, column = (trimmed(part) for part in (*key.split(".", 2), "", "")[:3])
    group = heading_key(group)
    text = trimmed(str(entry.value))
    if not table and text in ("", "{}"):
        return None
    if not table or (group == "files") == bool(column):
        return f"write it as in `{EXAMPLES[group]}`."
    if group == "files":
        if name_fault(text[-100:]) or "\0" in text or Path(text).suffix.lower() not in TABLE_ENDINGS:
            return f"{quoted(text)} is not the name of a CSV file or a workbook, with its ending."
        settings.files[table] = text, place
        return None
    if not (layout := layouts.get(heading_key(table))):
        return _not_a_table(table, layouts)
    if group == "lookup":
        return _add_lookup(settings, layout, column, text)
    if not (values := entry.values()):
        return f"give the values of the rows to {group}. For an empty cell, write {EMPTY}."
    condition = Condition(column, text, tuple(values), group == "keep", place)
    settings.conditions.setdefault(layout.name, []).append(condition)
    return None


def _add_lookup(settings: ExportSettings, layout: Layout, column: str, table: str) -> str | None:
    names = {heading_key(one.name): one.name for one in layout.fields if one.name in NAME_COLUMNS}
    if heading_key(column) not in names:
        return f"of {layout.name}, only {listed(names.values())} can be looked up, not {quoted(column)}."
    if name_fault(table) or heading_key(table) == heading_key(layout.name):
        return f"name another file or sheet, as in `{EXAMPLES['lookup']}`."
    ending = Path(table).suffix
    bare = table.removesuffix(ending) if ending.lower() in TABLE_ENDINGS else table
    settings.lookups.setdefault(layout.name, {})[names[heading_key(column)]] = bare
    return None


def _not_a_table(name: str, layouts: dict[str, Layout]) -> str:
    return f"{quoted(name)} is not a table. {suggestion(name, (one.name for one in layouts.values()))}"


def apply_export_settings(
    source: TableSource, settings: ExportSettings, horizon: Horizon, conventions: Conventions
) -> None:
    """Tells `source` where its tables are and which of their rows count, and reads the look-up tables."""
    for name, (text, place) in settings.files.items():
        source.redirect(name, text, place)
    for layout in instance_layouts(source.rules):
        wanted = settings.lookups.get(layout.name, {})
        lookups = {}
        for column, name in wanted.items():
            heading = source.headings.get(layout.name, {}).get(column)
            table = source.lookup_table(lookup_layout(name, column, heading))
            if table is not None and KEY not in table.columns:
                source.problems.add(f"{table.label} needs a second column, with the names to look up.")
            elif table is not None:
                lookups[column] = Lookup(table, conventions.decimal)
        conditions = settings.conditions.get(layout.name, [])
        same_station = settings.drop_same_station and layout in (DEMAND, SCENARIOS)
        if len(lookups) < len(wanted):
            source.pass_over(layout)  # or every name in it would be reported as unknown
        elif conditions or lookups or same_station:
            source.selections[layout.name] = Selection(
                conditions, lookups, same_station, horizon, conventions
            )
        if (conditions or wanted) and not source.has(layout):
            source.problems.warn(f"{conventions.settings} has settings for {layout.name}, but no such table")

"""The wagons that are moving on an instance's first morning."""

from dataclasses import replace

import numpy as np

from railfleet.solvers.problem.instance import MAX_WAGONS
from railfleet.solvers.problem.rule_table import RuleTable
from railfleet.solvers.problem.under_way import TRIP_COLUMNS

from ...common.safe_text import quoted
from .. import limits, schema
from ..problems import listed
from ..tables.days import SERIAL_NUMBERS, is_dated, read_days
from ..tables.name_columns import read_names
from ..tables.numbers import read_numbers
from ..tables.sources import Source
from .network import NetworkNames, WagonTypes
from .rule_tables import read_column
from .settings import InstanceSettings

_NEARLY_A_YEAR = 300  # days


def read_under_way(
    source: Source, network: NetworkNames, types: WagonTypes | None, settings: InstanceSettings
) -> RuleTable | None:
    # In an earlier format, a column such as `origin` was a planner's own note, and goes on being unread.
    fields = tuple(field for field in schema.UNDER_WAY.fields if field.since <= max(settings.format, 3))
    table = source.table(replace(schema.UNDER_WAY, fields=fields), required=False)
    if not table or settings.dates_unsettled:
        return None
    unread = [field.name for field in schema.UNDER_WAY.fields if field not in fields]
    if any(quoted(name) in one.what.lower() for one in table.unused if not one.quiet for name in unread):
        source.problems.warn(f"{table.label}: to have {listed(unread[:4])} read, set `format: 4`.")
    station = read_names(table, "station", network.stations)
    wagon_type = read_names(table, "wagon_type", network.wagon_types)
    further = {one.name: read_column(table, one, network, settings) for one in TRIP_COLUMNS if one.since > 1}
    may_have_arrived = table.filled("load").any() or table.filled("free").any()
    allowed = range(-limits.TRAVEL_DAYS if may_have_arrived else 1, limits.TRAVEL_DAYS + 1)
    arrives = read_days(table, "arrives", settings.horizon, settings.conventions, allowed)
    table.reject(
        (arrives > _NEARLY_A_YEAR)
        & (arrives < SERIAL_NUMBERS.start)
        & table.columns["arrives"].where(lambda cell: is_dated(cell, settings.calendar)),
        lambda at: (
            f"arrives is {quoted(table.cell('arrives', at))}, which looks like a wrong year. "
            f"Correct it, or write the day's number, {arrives[at]}."
        ),
    )
    table.parsed["arrives"] = arrives.astype(float)
    wagons = np.nan_to_num(read_numbers(table, "wagons", settings.conventions))
    table.totals["wagons"] = int(wagons.sum())
    if settings.repeats and wagons.any():
        source.problems.add(
            f"{table.label}: a repeating period has no first morning of its own, and the plan decides what "
            f"is under way. Remove the table, or set `horizon: once` in {settings.conventions.settings}."
        )
    if types is None or (wagon_type < 0).any():
        return None
    totals = np.bincount(wagon_type, wagons, len(types.names))
    most = np.nan_to_num(types.values["max_wagons"], nan=MAX_WAGONS)
    # A rule whose wagons are there without a plan's deciding it has some on the first morning.
    lending = {name: rule for name, rule in source.rules.items() if rule.adds_wagons and not rule.plan_table}
    if any(map(source.has, schema.rule_layouts(lending))):
        most[:] = MAX_WAGONS  # some of these wagons may not be owned
    for at in np.flatnonzero(totals > most).tolist():
        fix = f". Raise max_wagons in {types.table.place(at)}." if totals[at] <= MAX_WAGONS else ""
        source.problems.add(
            f"{table.label}: {totals[at]:,.0f} wagons of {quoted(types.names.spellings[at])} are under way, "
            f"over the limit of {most[at]:,.0f}{fix}"
        )
    columns = {
        "station": station,
        "wagon_type": wagon_type,
        "arrives": arrives.astype(float),
        "wagons": wagons,
    }
    return RuleTable(columns | further, [table.place(at) for at in range(len(table))])

"""The wagons that are moving on an instance's first morning."""

import numpy as np

from railfleet.solvers.problem.instance import MAX_WAGONS, UnderWay

from ...common.safe_text import quoted
from .. import limits, schema
from ..tables.days import SERIAL_NUMBERS, is_dated, read_days
from ..tables.name_columns import read_names
from ..tables.numbers import read_numbers
from ..tables.sources import Source
from .network import NetworkNames, WagonTypes
from .settings import InstanceSettings

_NEARLY_A_YEAR = 300  # days


def read_under_way(
    source: Source, network: NetworkNames, types: WagonTypes | None, settings: InstanceSettings
) -> UnderWay | None:
    table = source.table(schema.UNDER_WAY, required=False)
    if not table or settings.dates_unsettled:
        return None
    station = read_names(table, "station", network.stations)
    wagon_type = read_names(table, "wagon_type", network.wagon_types)
    allowed = range(1, limits.TRAVEL_DAYS + 1)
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
    return UnderWay(station, wagon_type, arrives, wagons.astype(np.int64))

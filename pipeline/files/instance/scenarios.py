"""The planner's own scenarios: the table `scenarios`, which is demand with a name in each row."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from railfleet.solvers.problem.instance import Demand, Instance, Ints

from ...common.formatting import counted
from ...common.safe_text import quoted
from .. import limits, schema
from ..doubts import Doubt
from ..formats.cells import Cell
from ..names import name_key
from ..problems import listed
from ..tables.days import reject_outside
from ..tables.name_columns import name_fault, name_text
from ..tables.plain import PlainTable
from ..tables.sources import Source
from ..tables.table import InputTable, Mask
from .demand import OrderRows, allowed_days, daily_orders, read_order_rows
from .demand_warnings import Orders, check_overdue
from .from_arrays import every_lane
from .lanes import LaneRows
from .network import NetworkNames, WagonTypes
from .scenario_dates import shift_to_horizon
from .settings import InstanceSettings

_ANY_DAY = range(-limits.DAYS_OVERDUE, limits.DAYS_OVERDUE)
_MOST_LISTED = 12
_LONGEST_MONTH = 31
_MONTHS_DIFFER = 3  # by this many days


def read_scenarios(
    source: Source,
    network: NetworkNames,
    types: WagonTypes | None,
    lanes: LaneRows | None,
    settings: InstanceSettings,
) -> tuple[tuple[str, Demand], ...]:
    """In the order of their first rows. One whose rows all have 0 wagons is a scenario with no orders."""
    layout = settings.with_unit(schema.SCENARIOS)
    # Format 1 had no such table, so there the name may be that of a planner's own notes.
    if settings.format == 1 and not source.holds(layout):
        return ()
    table = source.table(layout, required=False)
    if table is None or not len(table.unstacked or table):
        return ()
    names, scenario = _read_names(table)
    table.parsed["scenario"] = np.array(names, dtype=object)[scenario]
    rows = read_order_rows(table, network, settings, _ANY_DAY)
    rows, moved = _move_to_horizon(rows, scenario, names, settings)
    if (orders := daily_orders(rows, network, types, lanes, settings, scenario)) is None:
        return ()
    table.totals["scenarios"] = len(names)
    if moved:
        orders = _within_horizon(orders, scenario, names, settings.days)
    check_overdue(orders, settings)
    demand = orders.demand
    owner = scenario[orders.positions]
    order = np.argsort(owner, kind="stable")
    parts = np.split(order, np.searchsorted(owner[order], np.arange(1, len(names))))
    return tuple(
        (name, Demand(demand.lane[part], demand.due[part], demand.wagons[part]))
        for name, part in zip(names, parts, strict=True)
    )


def with_every_scenario(table: PlainTable, instance: Instance) -> PlainTable:
    """Under columns of days a 0 makes no row. Rows of 0 wagons then keep each scenario, and their order."""
    names = [name for name, _ in instance.scenarios]
    if list(dict.fromkeys(table.columns["scenario"].tolist())) == names:
        return table
    first_lane = every_lane(instance).only(np.zeros(len(names), dtype=np.int64))
    columns = {
        "scenario": np.array(names, dtype=object),
        "due": np.ones(len(names)),
        "wagons": np.zeros(len(names)),
    }
    return PlainTable({**first_lane.columns, **columns}).followed_by(table, schema.SCENARIOS)


def _read_names(table: InputTable) -> tuple[list[str], Ints]:
    """The scenarios' names, and each row's scenario as a position among them."""
    column = table.columns["scenario"]
    faults = {code: fault for code, cell in enumerate(column.values) if (fault := name_fault(cell))}
    table.reject_values("scenario", list(faults), faults.__getitem__)
    # With a column for each day, a row of zeros is only in the table as it was typed.
    typed = table.unstacked or table
    every = typed.columns["scenario"]
    positions: dict[str, int] = {}
    numbers: dict[Cell, int] = {}
    names: list[str] = []
    for cell in (every.values[code] for code in dict.fromkeys(every.codes.tolist())):
        if not name_fault(cell):
            name = name_text(table, cell)
            numbers[cell] = positions.setdefault(name_key(name), len(names))
            names += [name] * (numbers[cell] == len(names))
    if len(names) > limits.SCENARIOS:
        table.problems.add(
            f"{table.label} has {len(names):,} scenarios, over the limit of {limits.SCENARIOS:,}"
        )
    scenario = np.array([numbers.get(cell, 0) for cell in column.values], dtype=np.int64)[column.codes]
    idle = set(range(len(names))) - set(scenario.tolist())
    bare = every.where(lambda cell: numbers.get(cell) in idle) & ~typed.filled("origin")
    for at in np.flatnonzero(bare)[:1].tolist():
        name = quoted(typed.cell("scenario", at))
        cause = f"{typed.place(at)}: {name} has no orders. Remove it if it is a remark."
        table.problems.doubt(Doubt.EMPTY_SCENARIOS, table.layout.name, cause, "count it as a scenario")
    return names or [""], scenario


def _move_to_horizon(
    rows: OrderRows, scenario: Ints, names: list[str], settings: InstanceSettings
) -> tuple[OrderRows, bool]:
    """Moves the scenarios that lie wholly outside the horizon. Other days outside it are reported."""
    table = rows.table
    has_loads = rows.dated & rows.wanted
    # Rows of 0 wagons say where a scenario lies only if it has no others.
    deciding = has_loads | (rows.dated & ~np.isin(scenario, scenario[has_loads]))
    first = np.full(len(names), _ANY_DAY.stop)
    last = np.full(len(names), _ANY_DAY.start)
    np.minimum.at(first, scenario[deciding], rows.first[deciding])
    np.maximum.at(last, scenario[deciding], rows.last[deciding])
    shift_of = cache(partial(shift_to_horizon, horizon=settings.horizon))
    spans = zip(first.tolist(), last.tolist(), strict=True)
    shifts = np.array([shift_of(start, end) if start <= end else 0 for start, end in spans])
    shift = shifts[scenario]
    staying = rows.dated & (shift == 0)
    reject_outside(table, rows.first, rows.last, staying, settings.horizon, allowed_days(settings))
    moves = [
        f"{quoted(name)} {counted(abs(days), 'day')} {'later' if days > 0 else 'earlier'}"
        for name, days in zip(names, shifts.tolist(), strict=True)
        if days
    ]
    if moves:
        table.problems.warn(
            f"{table.label}: {counted(len(moves), 'scenario')} wholly outside the horizon, and moved to it: "
            f"{listed(moves, _MOST_LISTED)}."
        )
    return replace(rows, first=rows.first + shift, last=rows.last + shift), bool(moves)


def _check_span(orders: Orders, own: Mask, name: str, days: int) -> None:
    """A past month may be longer than the horizon. A longer span, or a long gap, looks like a wrong date."""
    table = orders.table
    due = orders.demand.due[own]
    distinct = np.unique(due)
    span = int(distinct[-1] - distinct[0]) + 1
    if span <= max(days + _MONTHS_DIFFER, _LONGEST_MONTH) and np.diff(distinct).max(initial=0) < days:
        return
    at = orders.positions[own][np.abs(due - np.median(due)).argmax()]
    cause = (
        f"{table.place(at)}: with {quoted(table.cell('due', at))}, the scenario {quoted(name)} spans "
        f"{span:,} days, and the horizon has {days}. Correct the date, or split the scenario."
    )
    table.problems.doubt(Doubt.LONG_SCENARIOS, table.layout.name, cause, "leave out its last days")


def _within_horizon(orders: Orders, scenario: Ints, names: list[str], days: int) -> Orders:
    """Without the last days of a moved scenario that is longer than the horizon."""
    demand = orders.demand
    table = orders.table
    kept = orders.demand.due <= days
    lost = np.bincount(scenario[orders.positions[~kept]], demand.wagons[~kept]).astype(np.int64)
    for number in np.flatnonzero(lost).tolist():
        _check_span(orders, scenario[orders.positions] == number, names[number], days)
    if cut := [f"{counted(int(lost[at]), 'load')} of {quoted(names[at])}" for at in np.flatnonzero(lost)]:
        table.problems.warn(
            f"{table.label}: left out, being due after the horizon's {days} days even when moved: "
            f"{listed(cut, _MOST_LISTED)}."
        )
        table.totals["loads"] -= int(lost.sum())
    within = Demand(demand.lane[kept], demand.due[kept], demand.wagons[kept])
    return Orders(within, table, orders.positions[kept], orders.routes[kept])

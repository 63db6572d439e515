"""A replayed plan as the tables that are written for it."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.plan import MOVE_COLUMNS, Move, Plan, differing
from railfleet.solvers.problem.replay import Ledger
from railfleet.solvers.problem.rule import rules_of

from ..formats.sheet import Sheet
from ..schema import PLANNED
from ..tables.dates import show_day
from ..tables.name_columns import lane_columns, with_names


def plan_tables(
    instance: Instance, plan: Plan, ledger: Ledger, locks: Collection[Move] = ()
) -> dict[str, Sheet]:
    return {
        "fleet": fleet_sheet(instance, plan.fleet),
        "moves": _moves_sheet(instance, plan.moves, locks),
        "backlog": _sheet(instance, _backlog(instance, ledger)),
        "stock": _sheet(instance, _stock(ledger)),
        "daily": _sheet(instance, daily_wagons(instance, plan, ledger)),
    } | rule_sheets(ledger)


def start_tables(instance: Instance, plan: Plan, locks: Collection[Move]) -> dict[str, Sheet]:
    """A plan that need not be valid, to be written beside its instance."""
    sheets = {"fleet": fleet_sheet(instance, plan.fleet), "moves": _moves_sheet(instance, plan.moves, locks)}
    for rule in rules_of(instance):
        if (rows := plan.tables.get(rule.plan_table)) is not None and len(rows):
            columns = {column.name: cells for column, cells in zip(rule.plan_columns, rows.T, strict=True)}
            sheets[PLANNED + rule.plan_table] = _sheet(instance, columns)
    return sheets


def changes_sheet(instance: Instance, before: Plan, after: Plan) -> Sheet:
    rows = _in_order(differing(before.moves, after.moves))
    names = (*MOVE_COLUMNS[:4], "loaded_before", "empty_before", *MOVE_COLUMNS[4:])
    return _sheet(instance, dict(zip(names, rows.T, strict=True)))


def _moves_sheet(instance: Instance, moves: Ints, locks: Collection[Move]) -> Sheet:
    """A locked row stays even if it has no wagons, since it forbids the trip."""
    moves = moves[moves[:, 4:].any(axis=1)].astype(np.int64)
    bare = set(locks) - set(map(tuple, moves[:, :4].tolist())) if locks else ()
    moves = _in_order(np.vstack([moves, *([*move, 0, 0] for move in bare)]))
    sheet = _sheet(instance, dict(zip(MOVE_COLUMNS, moves.T, strict=True)))
    if not locks:
        return sheet
    marks = ("yes" if tuple(move) in locks else None for move in moves[:, :4].tolist())
    return Sheet(
        (*sheet.header, "locked"), [(*row, mark) for row, mark in zip(sheet.rows, marks, strict=True)]
    )


def _in_order(moves: Ints) -> Ints:
    return moves[np.lexsort(moves[:, [2, 1, 3, 0]].T)]


def rule_sheets(ledger: Ledger) -> dict[str, Sheet]:
    """What the rules of tables add to a plan."""
    tables = (item for rule in rules_of(ledger.instance) for item in rule.output_tables(ledger).items())
    return {name: _sheet(ledger.instance, columns) for name, columns in tables}


def fleet_sheet(instance: Instance, fleet: Ints) -> Sheet:
    return _sheet(instance, _fleet(fleet))


def _fleet(fleet: Ints) -> dict[str, Ints]:
    wagon_type, station = np.nonzero(fleet)
    return {
        "station": station,
        "wagon_type": wagon_type,
        "wagons": fleet[wagon_type, station].astype(np.int64),
    }


def _backlog(instance: Instance, ledger: Ledger) -> dict[str, Ints]:
    day, position = np.nonzero(ledger.backlog)
    lanes = lane_columns(instance, ledger.demand_lanes[position])
    return {"day": day + 1, **lanes, "late": ledger.backlog[day, position]}


def _stock(ledger: Ledger) -> dict[str, Ints]:
    day, wagon_type, station = np.indices(ledger.idle.shape).reshape(3, -1)
    return {"day": day + 1, "station": station, "wagon_type": wagon_type, "idle": ledger.idle.ravel()}


def as_run(ledger: Ledger) -> Ledger:
    """With the days on which trips really arrive. The replay's are those of the timetable, even if slow."""
    unloading = ledger.instance.handling_days[1, ledger.moves[:, 3]]
    return replace(
        ledger, trips=replace(ledger.trips, arrives=ledger.trips.ends - np.outer(unloading, (1, 0)))
    )


def daily_wagons(instance: Instance, plan: Plan, ledger: Ledger) -> dict[str, Ints]:
    """The wagons in each state, by day and type. A trip counts on its first and its last day too.

    `handled` and `under_way`, for those on a trip that began before the horizon, are there if they can occur.
    """
    moves = plan.moves.astype(np.int64)
    trips = as_run(ledger).trips
    taken = moves[:, 0]
    types = moves[:, 3]
    leaves = taken + instance.handling_days[0, types]
    loaded, empty = trips.wagons.T
    states = {
        "idle": ledger.idle.sum(axis=2),
        "loaded": _occupied(instance, leaves, trips.arrives[:, 0], types, loaded),
        "empty": _occupied(instance, taken, trips.arrives[:, 1], types, empty),
    }
    if instance.handling_days.any():
        states["handled"] = _occupied(instance, taken, trips.ends[:, 0], types, loaded) - states["loaded"]
    if moving := instance.under_way:
        first = np.ones_like(moving.arrives)
        states["under_way"] = _occupied(instance, first, moving.arrives, moving.wagon_type, moving.wagons)
    day, wagon_type = np.indices(states["idle"].shape).reshape(2, -1)
    return {"day": day + 1, "wagon_type": wagon_type, **{name: n.ravel() for name, n in states.items()}}


def _occupied(instance: Instance, first: Ints, last: Ints, types: Ints, wagons: Ints) -> Ints:
    """By day and type, the wagons that are busy from their `first` to their `last` day."""
    change = np.zeros((instance.days + 1, len(instance.wagon_types)), dtype=np.int64)
    for edge, step in ((first - 1, wagons), (last, -wagons)):
        if instance.repeats:
            periods, edge = np.divmod(edge, instance.days)
            np.subtract.at(change[0], types, periods * step)
        np.add.at(change, (np.minimum(edge, instance.days), types), step)
    return change.cumsum(axis=0)[:-1]


def _sheet(instance: Instance, columns: Mapping[str, np.ndarray]) -> Sheet:
    cells = with_names(instance, columns)
    if instance.start_date and "day" in columns:
        dates = {day: show_day(instance, day) for day in np.unique(columns["day"]).tolist()}
        cells["date"] = [dates[day] for day in columns["day"].tolist()]
    return Sheet(tuple(cells), list(zip(*cells.values(), strict=True)))

"""A replayed plan as the tables that are written for it."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from railfleet.solvers.problem.columns import ChangeColumns, HireChanges, MoveColumns, MoveKeys, TrainChanges
from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.plan import Move, Plan
from railfleet.solvers.problem.replay import Ledger
from railfleet.solvers.problem.rule import rules_of
from railfleet.solvers.problem.trips import EMPTY, LOADED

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
        "daily": _sheet(instance, daily_wagons(ledger)),
    } | _rule_sheets(ledger)


def start_tables(instance: Instance, plan: Plan, locks: Collection[Move]) -> dict[str, Sheet]:
    """A plan that need not be valid, to be written beside its instance."""
    sheets = {"fleet": fleet_sheet(instance, plan.fleet), "moves": _moves_sheet(instance, plan.moves, locks)}
    for rule in rules_of(instance):
        if (rows := plan.tables.get(rule.plan_table)) is not None:
            columns = {
                column.name: cells
                for column, cells in zip(
                    rule.plan_columns, rows.reshape(-1, len(rule.plan_columns)).T, strict=True
                )
            }
            sheets[PLANNED + rule.plan_table] = _sheet(instance, columns)
    return sheets


def changes_sheets(
    instance: Instance, moves: ChangeColumns, trains: TrainChanges, hires: HireChanges
) -> dict[str, Sheet]:
    sheets = {"changes": _sheet(instance, vars(moves[_order_of(moves)]))}
    if "trains" in instance.tables:
        sheets["changed_trains"] = _sheet(instance, vars(trains))
    if "hire" in instance.tables:
        sheets["changed_hires"] = _sheet(instance, vars(hires))
    return sheets


def _moves_sheet(instance: Instance, moves: Ints, locks: Collection[Move]) -> Sheet:
    """A locked row stays even if it has no wagons, since it forbids the trip."""
    move = MoveColumns.of(moves.astype(np.int64))
    move = move[move.wagons > 0]
    bare = set(locks) - set(map(tuple, move.keys.tolist())) if locks else ()
    move = MoveColumns.of(np.vstack([move.rows, *([*key, 0, 0] for key in bare)]))
    move = move[_order_of(move)]
    sheet = _sheet(instance, vars(move))
    if not locks:
        return sheet
    marks = ("yes" if tuple(key) in locks else None for key in move.keys.tolist())
    return Sheet(
        (*sheet.header, "locked"), [(*row, mark) for row, mark in zip(sheet.rows, marks, strict=True)]
    )


def _order_of(moves: MoveKeys) -> Ints:
    return np.lexsort((moves.destination, moves.origin, moves.wagon_type, moves.day))


def named_records(instance: Instance, columns: Mapping[str, np.ndarray]) -> list[dict[str, Any]]:
    """The rows that would be written for these columns."""
    sheet = _sheet(instance, columns)
    return [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]


def _rule_sheets(ledger: Ledger) -> dict[str, Sheet]:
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


def daily_wagons(ledger: Ledger) -> dict[str, Ints]:
    """The wagons in each state, by day and type. A trip counts on its first and its last day too.

    `handled` and `under_way`, for those on a trip that began before the horizon, are there if they can occur.
    """
    instance = ledger.instance
    trips = ledger.as_run().trips
    taken = ledger.move_columns.day
    types = ledger.move_columns.wagon_type
    leaves = taken + instance.handling_days[0, types]
    loaded, empty = trips.wagons.T
    states = {
        "idle": ledger.idle.sum(axis=2),
        "loaded": _occupied(instance, leaves, trips.arrives[:, LOADED], types, loaded),
        "empty": _occupied(instance, taken, trips.arrives[:, EMPTY], types, empty),
    }
    if instance.handling_days.any():
        states["handled"] = (
            _occupied(instance, taken, trips.ends[:, LOADED], types, loaded) - states["loaded"]
        )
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

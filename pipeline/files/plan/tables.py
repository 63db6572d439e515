"""A replayed plan as the tables that are written for it."""

import numpy as np

from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.plan import MOVE_COLUMNS, Plan
from railfleet.solvers.problem.replay import Ledger

from ..formats.sheet import Sheet
from ..tables.dates import show_day
from ..tables.name_columns import lane_columns, with_names

PLAN_TABLES = ("fleet", "moves", "backlog", "stock", "daily")


def plan_tables(instance: Instance, plan: Plan, ledger: Ledger) -> dict[str, Sheet]:
    fleet, moves = plan.fleet.astype(np.int64), plan.moves.astype(np.int64)
    wagon_type, station = np.nonzero(fleet)
    used = moves[moves[:, 4:].any(axis=1)]
    used = used[np.lexsort(used[:, [2, 1, 3, 0]].T)]
    tables = (
        {"station": station, "wagon_type": wagon_type, "wagons": fleet[wagon_type, station]},
        dict(zip(MOVE_COLUMNS, used.T, strict=True)),
        _backlog(instance, ledger),
        _stock(ledger),
        daily_wagons(instance, plan, ledger),
    )
    return {name: _sheet(instance, table) for name, table in zip(PLAN_TABLES, tables, strict=True)}


def _backlog(instance: Instance, ledger: Ledger) -> dict[str, Ints]:
    day, position = np.nonzero(ledger.backlog)
    lanes = lane_columns(instance, ledger.demand_lanes[position])
    return {"day": day + 1, **lanes, "late": ledger.backlog[day, position]}


def _stock(ledger: Ledger) -> dict[str, Ints]:
    day, wagon_type, station = np.indices(ledger.idle.shape).reshape(3, -1)
    return {"day": day + 1, "station": station, "wagon_type": wagon_type, "idle": ledger.idle.ravel()}


def daily_wagons(instance: Instance, plan: Plan, ledger: Ledger) -> dict[str, Ints]:
    """Idle, loaded and empty wagons by day and type. A trip counts on its first and its last day too."""
    moves = plan.moves.astype(np.int64)
    leaves, types = moves[:, 0] - 1, moves[:, 3]
    change = np.zeros((instance.days + 1, len(instance.wagon_types), 2), dtype=np.int64)
    np.add.at(change, (leaves, types), moves[:, 4:])
    np.subtract.at(change, (leaves + instance.lanes.travel_days[ledger.move_lanes] + 1, types), moves[:, 4:])
    loaded, empty = change.cumsum(axis=0)[:-1].reshape(-1, 2).T
    idle = ledger.idle.sum(axis=2)
    day, wagon_type = np.indices(idle.shape).reshape(2, -1)
    return {"day": day + 1, "wagon_type": wagon_type, "idle": idle.ravel(), "loaded": loaded, "empty": empty}


def _sheet(instance: Instance, columns: dict[str, Ints]) -> Sheet:
    cells = with_names(instance, columns)
    if instance.start_date and "day" in columns:
        dates = [show_day(instance, day) for day in range(instance.days + 1)]
        cells["date"] = [dates[day] for day in columns["day"].tolist()]
    return Sheet(tuple(cells), list(zip(*cells.values(), strict=True)))

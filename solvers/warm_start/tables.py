"""A start's locks and its price of change, as tables that the programme and the replay honour."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import NoPlanError
from ..problem.columns import HireColumns, TrainColumns
from ..problem.instance import Instance
from ..problem.plan import Plan, Start, merged
from ..problem.replay import problems_until, route_problems
from ..problem.rule_table import RuleTable

Lock = tuple[str, int, int, int, int, int, str]  # a row of the table `locks`, and its name in messages


def with_price(instance: Instance, plan: Plan, change_cost: float) -> Instance:
    moves = merged(plan.moves) if len(plan.moves) else np.zeros((1, 6), dtype=np.int64)
    cells = [*moves.T, np.full(len(moves), change_cost)]
    columns = {
        one.name: one.array(own) for one, own in zip(instance.rules["start"].columns, cells, strict=True)
    }
    return replace(instance, tables={**instance.tables, "start": RuleTable(columns, ["start"] * len(moves))})


def with_locks(instance: Instance, start: Start) -> Instance:
    if not (locks := [*_locked_moves(instance, start), *_kept_decisions(instance, start)]):
        return instance
    *cells, places = zip(*locks, strict=True)
    columns = {
        one.name: one.array(own) for one, own in zip(instance.rules["locks"].columns, cells, strict=True)
    }
    return replace(instance, tables={**instance.tables, "locks": RuleTable(columns, places)})


def check_kept_days(instance: Instance, plan: Plan, days: int) -> None:
    """The replay says at once, and says why, if the days lack wagons or orders. Trains can be chosen anew."""
    tables = {
        name: rows for name, rows in instance.tables.items() if name not in ("trains", "capacity", "booked")
    }
    plan = replace(plan, tables={name: rows for name, rows in plan.tables.items() if name != "trains"})
    if not instance.repeats and (problems := problems_until(replace(instance, tables=tables), plan, days)):
        cause = f"no plan exists. --keep-days {days} keeps days that cannot be run. Edit them or keep fewer:"
        raise NoPlanError("\n  ".join([cause, *problems]))


def _locked_moves(instance: Instance, start: Start) -> Iterator[Lock]:
    for move in merged(start.plan.moves):
        day, origin, destination, wagon_type, loaded, empty = move.tolist()
        place = start.locks.get((day, origin, destination, wagon_type))
        if place is None and (day > start.keep_days or not (loaded or empty)):
            continue
        lock = f"the lock in {place}" if place else "the move that --keep-days keeps"
        if (loaded or empty) and (problems := route_problems(instance, move[None])):
            raise NoPlanError(f"no plan exists. No plan keeps {lock}: {problems[0]}. Change or unlock it.")
        route = f"{instance.stations[origin]} to {instance.stations[destination]}"
        wagons = f"{loaded} loaded and {empty} empty {instance.wagon_types[wagon_type]}"
        for what, count in (("loaded", loaded), ("empty", empty)):
            yield what, day, origin, destination, wagon_type, count, f"{lock} (day {day}, {route}, {wagons})"
    for day in range(1, start.keep_days + 1):
        yield "others", day, -1, -1, -1, 0, f"--keep-days, which allows no further move on day {day}"


def _kept_decisions(instance: Instance, start: Start) -> Iterator[Lock]:
    """The hires and the trains of the kept days. Trains that no longer fit their wagons are chosen anew."""
    tables = start.plan.until(start.keep_days).tables
    days = range(1, start.keep_days + 1)
    if offers := instance.tables.get("hire"):
        hires = HireColumns.of(tables.get("hires", HireColumns.none().rows))
        for station, k in zip(offers["station"].tolist(), offers["wagon_type"].tolist(), strict=True):
            for day in days:
                own = hires[(hires.day == day) & (hires.station == station) & (hires.wagon_type == k)]
                hired = own.hired.sum()
                returned = own.returned.sum()
                where = f"day {day}, {instance.stations[station]}, {instance.wagon_types[k]}"
                name = f"the hires that --keep-days keeps ({where}, {hired} hired and {returned} returned)"
                yield "hired", day, station, -1, k, hired, name
                yield "returned", day, station, -1, k, returned, name
    if days and "trains" in tables and not problems_until(instance, start.plan, start.keep_days):
        kept = TrainColumns.of(tables["trains"])
        departures, position = np.unique(kept.keys, axis=0, return_inverse=True)
        counts = np.bincount(position, kept.trains).tolist()
        for (day, origin, destination), trains in zip(departures.tolist(), counts, strict=True):
            route = f"{instance.stations[origin]} to {instance.stations[destination]}"
            name = f"the trains that --keep-days keeps (day {day}, {route})"
            yield "trains", day, origin, destination, -1, trains, name

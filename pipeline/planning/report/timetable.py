"""The lists of a plan from which the page draws its tables of trips and its station sheets."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.replay import Ledger
from railfleet.solvers.problem.rule import rules_of, timed_trips
from railfleet.solvers.problem.trips import EMPTY, LOADED, find_lanes
from railfleet.solvers.problem.under_way import Trip, trips_under_way

from ...documents.document import Widget
from ...files.tables.dates import show_day
from ..solved_plan import SolvedPlan
from .changes import changes_of

_ASSETS = Path(__file__).with_name("assets")


def timetable_widget(solution: SolvedPlan, ledger: Ledger) -> Widget:
    values = {
        "timetable": timetable(solution, ledger),
        "has_unloading": solution.instance.unloading_days is not None,
    }
    return Widget(template=_ASSETS / "timetable.html", values=values, script=_ASSETS / "timetable.js")


def timetable(solution: SolvedPlan, ledger: Ledger) -> dict[str, Any]:
    """`timetable.js` names the fields of each list's rows. Days may pass the end of a repeating period."""
    instance = solution.instance
    ledger = ledger.as_run()
    legs = ledger.legs()
    legs = legs[np.lexsort((legs.wagon_type, legs.destination, legs.origin, legs.taken))]
    locks = solution.start.locks if solution.start else {}
    keys = np.column_stack([legs.taken, legs.origin, legs.destination, legs.wagon_type]).tolist()
    is_locked = np.array([tuple(key) in locks for key in keys], dtype=np.int64)
    lists: dict[str, Any] = {
        "moves": np.column_stack([legs.rows, is_locked]).tolist(),
        "changes": _changes(solution, ledger) if solution.start else None,
        "underWay": [_under_way(trip) for trip in trips_under_way(instance) if trip.row["wagons"]],
    }
    for rule in rules_of(instance):
        lists |= rule.timetable(ledger)
    return {
        "name": instance.name,
        "stations": instance.stations,
        "types": instance.wagon_types,
        "days": instance.days,
        "repeats": instance.repeats,
        "unloading": instance.handling_days[1].tolist(),
        "dates": _dates(ledger, lists),
        **lists,
    }


def _under_way(trip: Trip) -> list[int | None]:
    row = trip.row
    has_origin = row["origin"] >= 0
    return [
        trip.departs if has_origin else None,
        trip.arrives,
        trip.free,
        row["origin"] if has_origin else None,
        row["station"],
        row["wagon_type"],
        {"loaded": 1, "empty": 0}.get(row["load"]),
        int(row["wagons"]),
        trip.days_held,
    ]


def _changes(solution: SolvedPlan, ledger: Ledger) -> dict[str, list[list[Any]]]:
    """A row of moves or of trains ends with the days on which what has changed arrives, or would have."""
    instance = solution.instance
    found = changes_of(solution)
    moves = found.moves
    changed = np.column_stack([moves.loaded != moves.loaded_before, moves.empty != moves.empty_before])
    arriving: list[list[int]] = [[] for _ in range(len(moves))]
    rows = np.column_stack([moves.keys, changed])
    lane = find_lanes(instance, rows)
    known = np.flatnonzero((lane >= 0) & (moves.day >= 1))
    arrives = timed_trips(instance, rows[known], lane[known]).ends.copy()
    arrives[:, LOADED] -= instance.handling_days[1, moves.wagon_type[known]]
    for at, days in zip(known.tolist(), arrives, strict=True):
        arriving[at] = sorted(set(days[changed[at]].tolist()))

    # A train arrives with its wagons: those of the new plan, and those that were taken off it.
    by_departure = defaultdict[tuple[int, ...], set[int]](set)
    legs = ledger.legs()
    for *key, day in np.column_stack([legs.departs, legs.origin, legs.destination, legs.arrives]).tolist():
        by_departure[_in_period(instance, key)].add(day)
    for at, days in zip(known.tolist(), arrives.tolist(), strict=True):
        day, origin, destination, wagon_type = moves.keys[at].tolist()
        for kind, waits in ((LOADED, int(instance.handling_days[0, wagon_type])), (EMPTY, 0)):
            if changed[at, kind]:
                by_departure[_in_period(instance, [day + waits, origin, destination])].add(days[kind])
    return {
        "moves": [[*row, days] for row, days in zip(moves.rows.tolist(), arriving, strict=True)],
        "trains": [[*row, sorted(by_departure[tuple(row[:3])])] for row in found.trains.rows.tolist()],
        "hires": found.hires.rows.tolist(),
    }


def _in_period(instance: Instance, departure: list[int]) -> tuple[int, ...]:
    day, *ends = departure
    return ((day - 1) % instance.days + 1 if instance.repeats else day, *ends)


def _dates(ledger: Ledger, lists: dict[str, Any]) -> dict[int, str | None] | None:
    """Of every day that the page may name."""
    instance = ledger.instance
    if not instance.start_date:
        return None
    days = {*range(1, max(instance.days, int(ledger.trips.ends.max(initial=0))) + 2)}
    days |= {day for row in lists["underWay"] for day in row[:3] if day is not None}
    days |= {row[1] for row in lists.get("trains", ())}
    if changes := lists["changes"]:
        days |= {row[0] for rows in changes.values() for row in rows}
        days |= {day for row in (*changes["moves"], *changes["trains"]) for day in row[-1]}
    return {day: show_day(instance, day) for day in sorted(days)}

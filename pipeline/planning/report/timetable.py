"""The trips, trains and hires of a plan as lists, from which the page draws its tables and station sheets."""

from collections import defaultdict
from typing import Any

import numpy as np

from railfleet.solvers.problem.plan import differing
from railfleet.solvers.problem.replay import Ledger
from railfleet.solvers.problem.rules.booked import ARRIVES, DEPARTS, LOADED, WAGON_TYPE, WAGONS, departing
from railfleet.solvers.problem.rules.trains import departures

from ...files.plan.tables import as_run
from ...files.tables.dates import show_day
from ..solved_plan import SolvedPlan


def timetable(solution: SolvedPlan, ledger: Ledger) -> dict[str, Any]:
    """`timetable.js` names the fields of each list's rows. Days may pass the end of a repeating period."""
    instance = solution.instance
    moving = solution.instance.under_way
    ledger = as_run(ledger)
    moves = _moves(solution, ledger)
    trains = _trains(ledger) if "trains" in instance.tables else None
    start = solution.start
    changes = None if start is None else differing(start.plan.moves, solution.plan.moves).tolist()
    days = {*range(1, instance.days + 1), *(day for row in moves for day in row[:3])}
    days |= {row[1] for row in trains or ()} | {row[0] for row in changes or ()}
    return {
        "name": instance.name,
        "stations": instance.stations,
        "types": instance.wagon_types,
        "days": instance.days,
        "repeats": instance.repeats,
        "dates": {day: show_day(instance, day) for day in sorted(days)} if instance.start_date else None,
        "moves": moves,
        "trains": trains,
        "changes": changes,
        "underWay": np.column_stack(list(vars(moving).values())).tolist() if moving else [],
        "hires": ledger.tables["hires"].tolist() if "hires" in ledger.tables else [],
    }


def _moves(solution: SolvedPlan, ledger: Ledger) -> list[list[int]]:
    """A row for the loaded and one for the empty wagons of each move."""
    trips = departing(ledger, booked=False)
    loading = solution.instance.handling_days[0, trips[:, WAGON_TYPE]] * trips[:, LOADED]
    rows = np.column_stack([trips[:, DEPARTS] - loading, trips[:, [DEPARTS, ARRIVES]], trips[:, 1:ARRIVES]])
    locks = solution.start.locks if solution.start else {}
    return [
        [*row, int((row[0], *row[3:6]) in locks)] for row in rows[np.lexsort(rows.T[[5, 4, 3, 0]])].tolist()
    ]


def _trains(ledger: Ledger) -> list[list[Any]]:
    """A departure arrives when its last wagons do."""
    instance = ledger.instance
    found = departures(ledger)
    trips = defaultdict[tuple[int, int, int], list[list[int]]](list)
    for trip in departing(ledger).tolist():
        day = (trip[DEPARTS] - 1) % instance.days + 1 if instance.repeats else trip[DEPARTS]
        trips[day, trip[1], trip[2]].append(trip)
    rows = []
    columns = found.day, found.origin, found.destination, found.trains, found.single
    for day, origin, destination, trains, single in np.column_stack(columns).tolist():
        own = trips[day, origin, destination]
        arrives = day + max(trip[ARRIVES] - trip[DEPARTS] for trip in own)
        wagons = (sum(trip[WAGONS] for trip in own if trip[LOADED] == kind) for kind in (1, 0))
        types = sorted({trip[WAGON_TYPE] for trip in own})
        rows.append([day, arrives, origin, destination, types, trains, *wagons, single])
    return rows

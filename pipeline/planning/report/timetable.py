"""The lists of a plan from which the page draws its tables of trips and its station sheets."""

from pathlib import Path
from typing import Any

import numpy as np

from railfleet.solvers.problem.plan import differing
from railfleet.solvers.problem.replay import Ledger
from railfleet.solvers.problem.rule import rules_of
from railfleet.solvers.problem.rules.booked import all_legs

from ...documents.document import Widget
from ...files.tables.dates import show_day
from ..solved_plan import SolvedPlan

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
    moving = instance.under_way
    ledger = ledger.as_run()
    legs = ledger.legs()
    legs = legs[np.lexsort((legs.wagon_type, legs.destination, legs.origin, legs.taken))]
    locks = solution.start.locks if solution.start else {}
    keys = np.column_stack([legs.taken, legs.origin, legs.destination, legs.wagon_type]).tolist()
    is_locked = np.array([tuple(key) in locks for key in keys], dtype=np.int64)
    changes = differing(solution.start.plan.moves, solution.plan.moves) if solution.start else None
    lists: dict[str, Any] = {
        "moves": np.column_stack([legs.rows, is_locked]).tolist(),
        "changes": None if changes is None else changes.rows.tolist(),
        "underWay": np.column_stack(list(vars(moving).values())).tolist() if moving else [],
    }
    for rule in rules_of(instance):
        lists |= rule.timetable(ledger)
    return {
        "name": instance.name,
        "stations": instance.stations,
        "types": instance.wagon_types,
        "days": instance.days,
        "repeats": instance.repeats,
        "dates": _dates(ledger, [] if changes is None else changes.day.tolist()),
        **lists,
    }


def _dates(ledger: Ledger, further_days: list[int]) -> dict[int, str | None] | None:
    """Of every day up to the last arrival, and of `further_days`."""
    instance = ledger.instance
    if not instance.start_date:
        return None
    last = max(instance.days, all_legs(ledger).arrives.max(initial=0))
    return {day: show_day(instance, day) for day in sorted({*range(1, last + 1), *further_days})}

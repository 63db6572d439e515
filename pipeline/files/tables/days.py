"""Columns of days: day numbers, or dates in an order that is decided for the whole column."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

import numpy as np

from railfleet.solvers.problem.instance import Ints

from ...common.safe_text import quoted
from .. import limits
from ..formats.cells import Cell, is_blank
from .dates import Calendar, common_orders, date_readings, show_date
from .numbers import Conventions, number_readings
from .table import InputTable

DateReadings = dict[str, date]
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_SERIAL_NUMBERS = range(20_000, 100_000)  # what a spreadsheet shows for a date that has lost its format


@dataclass(frozen=True)
class Horizon:
    days: int
    start: date | None = None
    calendar: Calendar = "gregorian"

    def day(self, when: date) -> int:
        return (when - self.start).days + 1 if self.start else 0

    def __str__(self) -> str:
        if self.start is None:
            return f"the horizon is {self.days} days"
        first, last = (show_date(self.start + timedelta(n), self.calendar) for n in (0, self.days - 1))
        return f"the horizon is {self.days} days, from {first} to {last}"


def cell_dates(cell: Cell, calendar: Calendar) -> DateReadings:
    if (number := _day_number(cell)) is not None and number in _SERIAL_NUMBERS:
        return {"any": _SPREADSHEET_EPOCH + timedelta(number)}
    return date_readings(cell, calendar) if isinstance(cell, str) else {}


def read_days(
    table: InputTable, name: str, horizon: Horizon, conventions: Conventions, allowed: range
) -> Ints:
    """Day numbers. A bad cell is reported, and gives 0."""
    cells = table.columns[name].values
    readings = [cell_dates(cell, horizon.calendar) for cell in cells]
    order = date_order(table, name, readings, conventions, horizon) if horizon.start else None
    days = np.zeros(len(cells), dtype=np.int64)
    bad: dict[int, tuple[Cell, int | None, bool]] = {}
    for code, (cell, dates) in enumerate(zip(cells, readings, strict=True)):
        if dates and horizon.start:
            if (when := dates.get("any") or dates.get(order or "")) is None:
                continue  # `date_order` has reported the ambiguous column
            day: int | None = horizon.day(when)
        else:
            day = None if dates else _day_number(cell)
        if day is not None and day in allowed:
            days[code] = day
        else:
            bad[code] = (cell, day, bool(dates))
    table.reject_values(name, list(bad), lambda code: _fault(*bad[code], horizon, allowed))
    return days[table.columns[name].codes]


def date_order(
    table: InputTable,
    name: str,
    readings: list[DateReadings],
    conventions: Conventions,
    horizon: Horizon | None = None,
) -> str | None:
    """The order of day, month and year in a column. If it is ambiguous, reports that and gives None."""
    open_codes = [code for code, dates in enumerate(readings) if dates and "any" not in dates]
    if not open_codes:
        return None
    place = partial(table.show, name)
    orders = common_orders(readings)
    if conventions.date_order in orders:
        return conventions.date_order
    if conventions.date_order or not orders:
        surest = min(open_codes, key=lambda code: len(readings[code]))
        expected = conventions.date_order or next(iter(readings[surest]))
        odd = next(code for code in open_codes if expected not in readings[code])
        reason = "`date_order` says" if conventions.date_order else "other dates in the column are"
        table.problems.add(f"{place(odd)} is not in the order {expected}, as {reason}. Write it year first.")
        return None
    doubtful = [code for code in open_codes if len({readings[code][order] for order in orders}) > 1]
    if not doubtful:
        return orders[0]
    fix = "Write dates year first"
    if conventions.settings:
        fix = f"Set {' or '.join(f'`date_order: {order}`' for order in orders)} in {conventions.settings}"
    calendar = horizon.calendar if horizon else "gregorian"
    meanings = {order: show_date(readings[doubtful[0]][order], calendar) for order in orders}
    fitting = [
        order
        for order in orders
        if horizon and all(1 <= horizon.day(readings[code][order]) <= horizon.days for code in open_codes)
    ]
    if len(fitting) == 1:
        table.problems.warn(
            f"{place(doubtful[0])} is read as {meanings[fitting[0]]}, since only that order keeps every date "
            f"within the horizon. {fix} to be sure."
        )
        return fitting[0]
    table.problems.add(f"{place(doubtful[0])} could be {' or '.join(meanings.values())}. {fix}.")
    return None


def _day_number(cell: Cell) -> int | None:
    value = min(number_readings(cell).values(), key=abs, default=0.5)
    return int(value) if value.is_integer() else None


def _fault(cell: Cell, day: int | None, is_date: bool, horizon: Horizon, allowed: range) -> str:
    if is_blank(cell):
        return "the cell is empty. Fill it in."
    if day is None and is_date:
        return f"{quoted(cell)} is a date, and the instance has no start_date. Set it to the date of day 1."
    if day is None:
        return f"{quoted(cell)} is neither a whole day number nor a date such as 2026-03-04 or 1404/12/13."
    what = f"{quoted(cell)} is day {day}" if is_date else f"day {day:.15g} is out of range"
    if day < 1:
        return f"{what}, and {horizon}. Change it: days start at 1."
    helps = allowed.stop == horizon.days + 1 and day <= limits.DAYS
    return f"{what}, and {horizon}. Change it{', or raise `days`' if helps else ''}."

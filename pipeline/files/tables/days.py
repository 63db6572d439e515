"""Columns of days: day numbers, or dates in an order that is decided for the whole column."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from railfleet.solvers.problem.instance import Ints

from ...common.safe_text import quoted
from .. import limits
from ..formats.cells import EPOCH_1900, Cell, Period, is_blank
from .dates import Calendar, common_orders, date_readings, show_date
from .numbers import Conventions, number_readings
from .periods import period_of
from .table import EncodedColumn, InputTable, Mask

DateReadings = dict[str, date]
FEW_DAYS = 7
SERIAL_NUMBERS = range(20_000, 100_000)  # what a spreadsheet shows for a date that has lost its format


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


def cell_dates(cell: Cell, calendar: Calendar, epoch: date = EPOCH_1900) -> DateReadings:
    if when := serial_date(cell, epoch):
        return {"any": when}
    return date_readings(cell, calendar) if isinstance(cell, str) else {}


def serial_date(cell: Cell, epoch: date) -> date | None:
    """The date of a spreadsheet's serial number, whose fraction is the time of day."""
    number = min(number_readings(cell).values(), key=abs, default=0)
    return epoch + timedelta(int(number)) if SERIAL_NUMBERS.start <= number < SERIAL_NUMBERS.stop else None


def is_dated(cell: Cell, calendar: Calendar) -> bool:
    """Whether a cell gives its day by the calendar, and not by its number."""
    return bool(cell_dates(cell, calendar) or (isinstance(cell, str) and period_of(cell, calendar)))


def names_days(text: str) -> bool:
    """Whether a heading is a day's number, a date, a month or a week."""
    day = day_number(text)
    return bool(
        (day is not None and abs(day) <= limits.DAYS)
        or cell_dates(text, "gregorian")
        or period_of(text, "gregorian")
    )


def read_days(
    table: InputTable, name: str, horizon: Horizon, conventions: Conventions, allowed: range
) -> Ints:
    """Day numbers. A bad cell is reported, and gives 0."""
    column = table.columns[name]
    days = [cell.day if isinstance(cell, Period) else cell for cell in column.values]
    table = replace(table, columns=table.columns | {name: EncodedColumn(days, column.codes)})
    first, last, _ = read_spans(table, name, horizon, conventions, allowed)
    table.reject(first < last, lambda at: f"{name} is {quoted(table.cell(name, at))}. Give one day.")
    return last


def read_spans(
    table: InputTable, name: str, horizon: Horizon, conventions: Conventions, allowed: range
) -> tuple[Ints, Ints, Mask]:
    """Each cell's first and last day, which differ for a month or a week, and whether it has them."""
    cells = table.columns[name].values
    optional = not table.layout[name].required
    readings = [cell_dates(cell, horizon.calendar, table.epoch) for cell in cells]
    order = date_order(table, name, readings, conventions, horizon) if horizon.start else None
    spans = np.zeros((len(cells), 3), dtype=np.int64)
    bad: dict[int, str] = {}
    for code, (cell, dates) in enumerate(zip(cells, readings, strict=True)):
        when = dates.get("any") or dates.get(order or "")
        number = None if dates else day_number(cell)
        if (optional and is_blank(cell)) or (dates and horizon.start and not when):
            continue  # `date_order` has reported an ambiguous column
        period = (when, when) if when else None
        if not dates and number is None and isinstance(cell, str):
            period = period_of(cell, horizon.calendar)
        days = [horizon.day(end) for end in period] if period and horizon.start else [number, number]
        if outside := [day for day in days if day is None or day not in allowed]:
            bad[code] = _error_message(
                cell, outside[-1], bool(dates or period), horizon, allowed, days[0] != days[1]
            )
        else:
            spans[code] = *days, True
    table.reject_values(name, list(bad), bad.__getitem__)
    first, last, known = spans[table.columns[name].codes].T
    return first, last, known.astype(bool)


def reject_outside(
    table: InputTable, first: Ints, last: Ints, rows: Mask, horizon: Horizon, allowed: range
) -> None:
    """Reports those of the `rows` whose days, read from `first_due` and `due`, are not all `allowed`."""
    late = rows & (last >= allowed.stop)
    early = rows & (first < allowed.start)

    def describe(at: int) -> str:
        name = "first_due" if not late[at] and table.filled("first_due")[at] else "due"
        cell = table.cell(name, at)
        day = int(last[at] if late[at] else first[at])
        is_period = isinstance(cell, str) and bool(period_of(cell, horizon.calendar))
        cause = _error_message(cell, day, day_number(cell) != day, horizon, allowed, is_period)
        return f"{table.place(at)}, {name}: {cause}"

    table.problems.add_each(np.flatnonzero(late | early).tolist(), describe)


def date_order(
    table: InputTable,
    name: str,
    readings: list[DateReadings],
    conventions: Conventions,
    horizon: Horizon | None = None,
) -> str | None:
    """The order of day, month and year in a column. If it is ambiguous, reports that and gives None."""
    unordered_codes = [code for code, dates in enumerate(readings) if dates and "any" not in dates]
    if not unordered_codes:
        return None
    place = partial(table.show, name)
    orders = common_orders(readings)
    if conventions.date_order in orders:
        return conventions.date_order
    if conventions.date_order or not orders:
        least_ambiguous = min(unordered_codes, key=lambda code: len(readings[code]))
        expected = conventions.date_order or next(iter(readings[least_ambiguous]))
        odd = next(code for code in unordered_codes if expected not in readings[code])
        reason = "`date_order` says" if conventions.date_order else "other dates in the column are"
        table.problems.add(f"{place(odd)} is not in the order {expected}, as {reason}. Write it year first.")
        return None
    ambiguous = [code for code in unordered_codes if len({readings[code][order] for order in orders}) > 1]
    if not ambiguous:
        return orders[0]
    calendar = horizon.calendar if horizon else "gregorian"
    unfiltered = common_orders(cell_dates(cell, calendar) for cell in table.unfiltered.get(name, ()))
    if len(unfiltered) == 1:
        return unfiltered[0]
    fix = "Write dates year first"
    if conventions.settings:
        fix = f"Set {' or '.join(f'`date_order: {order}`' for order in orders)} in {conventions.settings}"
    meanings = {order: show_date(readings[ambiguous[0]][order], calendar) for order in orders}

    def fitting_from(earliest: int) -> list[str]:
        return [
            order
            for order in orders
            if horizon
            and all(
                earliest <= horizon.day(readings[code][order]) <= horizon.days for code in unordered_codes
            )
        ]

    # An order that is a few days overdue is a plausible reading too.
    if len(fitting := fitting_from(1)) == 1 and fitting == fitting_from(1 - FEW_DAYS):
        table.problems.warn(
            f"{place(ambiguous[0])} is read as {meanings[fitting[0]]}, since only that order keeps every "
            f"date within the horizon. {fix} to be sure."
        )
        return fitting[0]
    table.problems.add(f"{place(ambiguous[0])} could be {' or '.join(meanings.values())}. {fix}.")
    return None


def day_number(cell: Cell) -> int | None:
    value = min(number_readings(cell).values(), key=abs, default=0.5)
    return int(value) if value.is_integer() else None


def _error_message(
    cell: Cell, day: int | None, is_date: bool, horizon: Horizon, allowed: range, is_period: bool
) -> str:
    if is_blank(cell):
        return "the cell is empty. Fill it in."
    if day is None and is_date:
        return f"{quoted(cell)} is a date, and the instance has no start_date. Set it to the date of day 1."
    if day is None:
        needs = "" if horizon.start else " Dates need start_date."
        return (
            f"{quoted(cell)} is neither a whole day number nor a date "
            f"such as 2026-03-04 or 1404/12/13.{needs}"
        )
    what = (
        f"{quoted(cell)} {'reaches' if is_period else 'is'} day {day}"
        if is_date
        else f"day {day:.15g} is out of range"
    )
    if day < 1:
        return f"{what}, and {horizon}. Change it: days start at 1."
    helps = allowed.stop == horizon.days + 1 and day <= limits.DAYS
    return f"{what}, and {horizon}. Change it{f', or raise `days` to {day}' if helps else ''}."

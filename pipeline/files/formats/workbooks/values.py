"""What a stored number or date means, given its format and the workbook's date system.

The readers of all three kinds of workbook decide it here.
"""

import math
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import lru_cache

from ....common.safe_text import quoted
from ..cells import EPOCH_1900, Cell, DayOrMonth, Period, Unreadable
from .number_formats import NumberFormat

EPOCH_1904 = date(1904, 1, 1)
_FIRST_GREGORIAN_DAY = date(1582, 10, 15)

Ymd = tuple[int, int, int]


@dataclass(frozen=True)
class DateSystem:
    """LibreOffice shows dates before 1582 in the Julian calendar, and Solar Hijri years are that low.

    So a typed 1405-01-05 is stored as 1405-01-14, and must be converted back.
    """

    epoch: date = EPOCH_1900  # the date whose serial number is 0
    julian: bool | None = None  # whether early dates were typed as Julian ones; None if that is unknown


def error_cell(shown: str) -> Unreadable:
    return Unreadable(f"the cell shows the error {quoted(shown[:20])}. Mend its formula.")


def number_cell(value: float, number_format: NumberFormat, system: DateSystem) -> Cell:
    """A whole number becomes text. A fraction stays a float, or its point could be read as a separator."""
    if not math.isfinite(value):
        return error_cell("#NUM!")
    if number_format.unit == "number":
        return str(int(value)).zfill(number_format.digits) if value % 1 == 0 else value
    return _serial_cell(value, number_format, system)


@lru_cache(maxsize=4096)
def _serial_cell(serial: float, number_format: NumberFormat, system: DateSystem) -> Cell:
    if number_format.unit == "duration":
        return "{}:{:02}".format(*divmod(round(serial % 1e9 * 24 * 60), 60))
    from openpyxl.utils.datetime import from_excel

    try:
        when = from_excel(serial, datetime.combine(system.epoch, time()))
    except (OverflowError, ValueError):
        return error_cell("####")
    return date_cell(when.date(), number_format, system) if isinstance(when, datetime) else str(when)


def date_cell(when: date, number_format: NumberFormat, system: DateSystem) -> Cell:
    """The day, the week or the month that the cell shows, as text with the year first."""
    unit = number_format.unit
    typed = (when.year, when.month, when.day)
    if when < _FIRST_GREGORIAN_DAY:
        if system.julian is None:
            return Unreadable(
                f"the date could be {_text(typed)} or {_text(julian_date(when))}, since programs count "
                "days before 1582 differently. Format the cell as text, and type the date again."
            )
        typed = julian_date(when) if system.julian else typed
    day = _text(typed)
    if unit in ("quarter", "year"):
        return Unreadable(f"the date {day} is shown as a {unit}. Format it as a day or as a month.", day)
    if unit == "week" and when >= _FIRST_GREGORIAN_DAY:
        return Period("{}-W{:02}".format(*when.isocalendar()), day)
    if unit == "day or month":
        return DayOrMonth(day)
    if unit != "month":
        return day
    if number_format.calendar == "lunar":
        return Unreadable(f"the date {day} is shown as a lunar month. Give first_due and due as days.", day)
    if number_format.calendar == "solar_hijri" and when >= _FIRST_GREGORIAN_DAY:
        import jdatetime

        solar = jdatetime.date.fromgregorian(date=when)
        return Period(f"{solar.year}-{solar.month:02}", day)
    return month_cell(day)


def month_cell(day: str) -> str:
    """A spreadsheet stores a typed 05/2022 as the first of May, so that day means nothing."""
    return day[:7] if day.endswith("-01") else Period(day[:7], day)


def look_monthly(days: set[str]) -> bool:
    """Whether these dates are one to a month: all on one day of the month, or all at its end."""
    numbers = {int(day[-2:]) for day in days}
    one_each = 1 < len(days) == len({day[:7] for day in days})
    return numbers == {1} or (one_each and (len(numbers) == 1 or min(numbers) >= 28))


def julian_date(when: date) -> Ymd:
    """The same day in the Julian calendar, in which every fourth year is a leap year."""
    days = when.toordinal() + 307  # since 1 March of the year 0, so that a leap day ends its year
    year = (4 * days + 3) // 1461
    days -= 1461 * year // 4
    month = (5 * days + 2) // 153
    return year + month // 10, (month + 2) % 12 + 1, days - (153 * month + 2) // 5 + 1


def _text(parts: Ymd) -> str:
    return "{:04}-{:02}-{:02}".format(*parts)

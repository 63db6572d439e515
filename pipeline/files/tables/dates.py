"""Dates as people write them, in the Gregorian and the Solar Hijri calendar."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal

from railfleet.solvers.problem.instance import Instance

from ..names import name_key

Calendar = Literal["gregorian", "solar_hijri"]
ORDERS = ("dmy", "mdy", "ymd")

# The calendar is inferred from the year: no plan is for the Gregorian 1400s.
_SOLAR_YEARS = range(1300, 1600)
_GREGORIAN_YEARS = range(1900, 2300)
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "فروردین اردیبهشت خرداد تیر مرداد شهریور مهر آبان آذر دی بهمن اسفند",
    "farvardin ordibehesht khordad tir mordad shahrivar mehr aban azar dey bahman esfand",
)
_GREGORIAN, *_SOLAR = (names.split() for names in _MONTH_NAMES)
_MONTHS = {name[:letters]: n for n, name in enumerate(_GREGORIAN, 1) for letters in (3, 4, None)}
_SOLAR_MONTHS = {name: n for names in _SOLAR for n, name in enumerate(names, 1)}
_TIME = re.compile(r"(t|,? )\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[-+]\d\d(:?\d\d)?)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ")
_THREE_PARTS = re.compile(r"(\w+)[-/., ]+(\w+)[-/., ]+(\w+)\.?")


def show_day(instance: Instance, day: int) -> str | None:
    """The date of a day in the instance's calendar, or None when it has no dates."""
    if instance.start_date is None:
        return None
    return show_date(instance.start_date + timedelta(int(day) - 1), instance.calendar)


def show_date(when: date, calendar: Calendar) -> str:
    if calendar == "gregorian":
        return when.isoformat()
    import jdatetime

    solar = jdatetime.date.fromgregorian(date=when)
    return f"{solar.year}/{solar.month:02}/{solar.day:02}"


def calendar_of(text: str) -> Calendar:
    parts = re.findall(r"\w+", _TIME.sub("", name_key(text)))
    years = [int(part[:4]) for part in parts if re.fullmatch("[0-9]{4}|[0-9]{8}", part)]
    solar = any(year in _SOLAR_YEARS for year in years) or any(part in _SOLAR_MONTHS for part in parts)
    return "solar_hijri" if solar else "gregorian"


def date_readings(text: str, calendar: Calendar = "gregorian") -> dict[str, date]:
    """The date that `text` means under each order of day, month and year that fits it.

    Text that shows its own order, such as 2026-03-04 or 4 March 2026, has the one key "any".
    `calendar` is that of two-digit years.
    """
    plain = _WEEKDAY.sub("", _TIME.sub("", name_key(text[:80])))
    plain = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain)
    found = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", plain) or _THREE_PARTS.fullmatch(plain)
    if not found:
        return {}
    parts = found.groups()
    if len(parts[0]) == 4 and parts[0].isdigit():
        orders = {"any": "ymd"}
    elif not parts[0].isdigit():
        orders = {"any": "mdy"}
    elif not parts[1].isdigit():
        orders = {"any": "dmy"}
    elif "." in plain and len(parts[2]) == 4:
        orders = {"any": "dmy"}  # no country writes the month first with dots
    else:
        # Two-digit years come first in Iran, and hardly anywhere else.
        orders = {order: order for order in ORDERS if order != "ymd" or calendar == "solar_hijri"}
    readings = {key: _date([parts[order.index(p)] for p in "ymd"], calendar) for key, order in orders.items()}
    return {key: when for key, when in readings.items() if when}


def common_orders(readings: Iterable[dict[str, date]]) -> list[str]:
    """The orders under which all of a column's dates can be read."""
    open_readings = [reading for reading in readings if reading and "any" not in reading]
    return [order for order in ORDERS if all(order in reading for reading in open_readings)]


def _date(parts: list[str], calendar: Calendar) -> date | None:
    year, month, day = parts
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        number, month_number = int(year), _MONTHS.get(month) or _SOLAR_MONTHS.get(month) or int(month[:9])
        if len(year) == 2 and month not in _MONTHS and (calendar == "solar_hijri" or month in _SOLAR_MONTHS):
            number += 1400 if number < 60 else 1300
        elif len(year) == 2:
            number += 2000 if number < 70 else 1900
        if number in _SOLAR_YEARS and month not in _MONTHS:
            import jdatetime

            return jdatetime.date(number, month_number, int(day)).togregorian()
        if number in _GREGORIAN_YEARS and month not in _SOLAR_MONTHS:
            return date(number, month_number, int(day))
    except ValueError:
        pass
    return None

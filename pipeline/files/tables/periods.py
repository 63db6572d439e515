"""Months and weeks as people write them."""

import re
from datetime import date, timedelta

from ..names import name_key
from .dates import Calendar, date_readings

_WEEK = re.compile(
    r"(?P<year>\d{4})[-/ ]?w(?P<week>\d\d?)|(?:w|week )(?P<week2>\d\d?)[-/ ,]+(?P<year2>\d{4})"
)
_TWO_PARTS = re.compile(r"(\w+)\.?([-/. ])(\w+)")
# A spreadsheet saves a typed 05/2022 as mai/22, in its own language. These differ from the English.
_ABBREVIATIONS = (
    "janv ene gen sty, fev févr lut, mär mrz mars, abr avr kwi, mai maj mag mei, juin giu cze, "
    "juil lug lip, ago août sie, set wrz, out okt ott paź, lis, dez dic déc gru"
)
_MONTHS = {name: str(n) for n, names in enumerate(_ABBREVIATIONS.split(","), 1) for name in names.split()}


def period_of(text: str, calendar: Calendar) -> tuple[date, date] | None:
    """The first and the last day of `05/2022`, `2022-05`, `May 2022`, `May-22` or the ISO week `2026-W12`."""
    plain = name_key(text[:40])
    if week := _WEEK.fullmatch(plain):
        try:
            monday = date.fromisocalendar(
                int(week["year"] or week["year2"]), int(week["week"] or week["week2"]), 1
            )
            return monday, monday + timedelta(6)
        except (ValueError, OverflowError):
            return None
    if not (found := _TWO_PARTS.fullmatch(plain)):
        return None
    month, gap, year = found.groups()
    if len(month) == 4 and month.isdigit():
        if gap in ". " and year.isdigit() and len(year) < 2:
            return None  # the number 2022.5
        month, year = year, month
    elif len(year) == 2 and month.isalpha() and gap != " ":  # May 22 would be a day
        year = ("14" if calendar == "solar_hijri" and not month.isascii() else "20") + year
    if len(year) != 4 or not year.isdigit():
        return None
    days = [
        date_readings(f"{year}-{_MONTHS.get(month, month)}-{day}").get("any") for day in (1, 28, 29, 30, 31)
    ]
    return (days[0], max(filter(None, days))) if days[0] else None

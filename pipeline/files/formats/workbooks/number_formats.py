"""What a cell's number format says about its value: a number, a day, a month, and so on."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

Unit = Literal["number", "duration", "day", "day or month", "week", "month", "quarter", "year"]

_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')
_WORDS = re.compile(r"general|standard|boolean|g/\w+|am/pm|a/p|^b[12]|(?<=s)[.,]0+")
_MINUTES = re.compile(r"h[^a-z]*m{1,2}(?!m)|(?<!m)m{1,2}[^a-z]*s")
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]")
# Excel writes a calendar's number as [$-fa-IR,16] or [$-160429], and LibreOffice its name as [~persian].
_CALENDAR = re.compile(
    r"\[\$[^-\]]*-(?:[a-z][-\w]*,\w*?(\w\w?)|[0-9a-f]*?([0-9a-f]{1,2})[0-9a-f]{4})\]|\[~(\w+)\]|^(b2)"
)
_SOLAR_HIJRI = ("16", "persian")
_LUNAR = ("6", "8", "e", "f", "11", "12", "13", "14", "15", "17", "b2", "hijri", "jewish")


@dataclass(frozen=True)
class NumberFormat:
    unit: Unit = "number"  # of a date, the shortest that is shown
    digits: int = 0  # a whole number is padded with zeros to this length
    calendar: Literal["gregorian", "solar_hijri", "lunar"] = "gregorian"  # whose months are shown
    invisible: bool = False


GENERAL = NumberFormat()
DAY = NumberFormat("day")
MONTH = NumberFormat("month")
# Excel's East Asian and Thai formats have only a number in the file. Seven of the numbers stand for a
# month in Chinese or Japanese Excel, and for a day in the other languages.
_REGIONAL = {
    **dict.fromkeys((*range(27, 37), *range(50, 59), *range(71, 79), 80, 81), DAY),
    **dict.fromkeys((27, 34, 36, 50, 52, 55, 57), NumberFormat("day or month")),
    74: MONTH,
    79: NumberFormat("duration"),
}


def builtin_format(number: int) -> NumberFormat:
    """One of Excel's own formats, which a workbook uses without defining it."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    return _REGIONAL.get(number) or parse_format(BUILTIN_FORMATS.get(number, "General"))


@lru_cache(maxsize=256)
def parse_format(code: str) -> NumberFormat:
    """`code` is a format as Excel writes it, such as `mmm-yy`."""
    code = code[:255].lower()
    if code.startswith(";"):
        return NumberFormat(invisible=True)
    if not code.strip("0"):
        return NumberFormat(digits=len(code))
    symbols = _WORDS.sub("", _LITERALS.sub("", code).split(";")[0])
    if _ELAPSED.search(code):
        return NumberFormat("duration")
    if (unit := _unit(symbols)) == "number":
        return GENERAL
    name = "".join(found.groups("")).lstrip("0") if (found := _CALENDAR.search(code)) else ""
    if name in _SOLAR_HIJRI:
        return NumberFormat(unit, calendar="solar_hijri")
    return NumberFormat(unit, calendar="lunar" if name in _LUNAR else "gregorian")


def _unit(symbols: str) -> Unit:
    if re.search("[0#?@]", symbols):
        return "number"
    letters = _MINUTES.sub("h", symbols)
    # A weekday (ddd, aaa, nn) or a time of day belongs to one day too.
    units: dict[Unit, str] = {"day": "d|aaa|nn", "week": "ww", "month": "m", "quarter": "q", "year": "[yeb]"}
    timed: Unit = "day" if re.search("[hs]", letters) else "number"
    return next((unit for unit, pattern in units.items() if re.search(pattern, letters)), timed)

"""Numbers as people write them. A column's decimal mark is decided from its values, never cell by cell."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from railfleet.solvers.problem.instance import Floats

from ...common.safe_text import quoted
from ..formats.cells import Cell, Unreadable, is_blank
from ..names import name_key, western_digits
from ..schema import FieldSpec
from .currencies import spellings_of
from .table import InputTable

MARKS = {".": "point", ",": "comma"}
Readings = dict[str, float]  # the value under each decimal mark that fits the text

_SAME_SIZE = 20  # the two readings of 1,200 differ by a factor of 1000
_SIGNS = str.maketrans("−٬’،", "-'',")
_SHORTENED = re.compile(r"\d[.,]\d{2,5}E\+1\d")
_DASH = re.compile(r"-{1,2}\?*")
_NO_CENTS = re.compile(r"(?<=\d)([.,])-{1,2}\Z")


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    indian = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}" if mark == "." else "(?!)"
    return re.compile(
        rf"[-+]?(?:(?:{grouped}|{indian})(?:[{mark}٫]\d*)?|(?:\d+(?:[{mark}٫]\d*)?|[{mark}٫]\d+)(?:e[-+]?\d+)?)",
        re.ASCII | re.IGNORECASE,
    )


_GRAMMARS = {
    mark: (_grammar(mark, other), str.maketrans(f"{mark}٫", "..", f"{other} '"))
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Conventions:
    """What the user has said about how values are written."""

    decimal: str | None = None
    date_order: str | None = None
    currency: str = ""
    settings: str | None = None  # where these are set; plans have no such place


def is_dash(cell: Cell) -> bool:
    """An accounting format shows 0 as a dash."""
    return (
        isinstance(cell, str)
        and not cell[:1].isdigit()
        and bool(_DASH.fullmatch(name_key(cell).translate(_SIGNS)))
    )


def number_readings(cell: Cell, currency: str = "") -> Readings:
    if not isinstance(cell, str):
        return {} if isinstance(cell, Unreadable) else dict.fromkeys(MARKS, cell)
    if cell.isascii() and cell.isdigit():
        return dict.fromkeys(MARKS, float(cell))
    if not cell.isascii() and any(sign.isdigit() and not sign.isdecimal() for sign in cell):
        return {}  # 5² has a footnote, and is not 52
    text = western_digits(cell).translate(_SIGNS)
    if currency and not (text[:1].isdigit() and text[-1:].isdigit()):
        text = name_key(text)
        sign = next((s for s in spellings_of(currency) if text.startswith(s) or text.endswith(s)), "")
        text = _NO_CENTS.sub(r"\g<1>00", text.removeprefix(sign).removesuffix(sign).strip())
        if is_dash(text):
            return dict.fromkeys(MARKS, 0.0)
    fitting = _GRAMMARS.items() if len(text) < 400 else ()
    return {mark: float(text.translate(plain)) for mark, (form, plain) in fitting if form.fullmatch(text)}


def read_numbers(table: InputTable, name: str, conventions: Conventions, *, optional: bool = False) -> Floats:
    """A column's values. NaN stands for an empty cell, and for a bad one, which is reported."""
    if name not in table.columns:
        return np.full(len(table), np.nan)
    field = table.layout[name]
    column = table.columns[name]
    cells = column.values
    if column.numbers is None:
        values, in_doubt = _parsed(table, field, conventions)
    else:
        values = column.numbers
        in_doubt = set()
    with np.errstate(invalid="ignore"):
        if field.whole:  # a formula's result can miss a whole number by a rounding error
            values = np.where(np.abs(values - np.rint(values)) < 1e-9, np.rint(values), values)
        good = (values >= field.low) & (values <= field.high) & (not field.whole or values == np.rint(values))
    bad_codes = []
    for code in np.flatnonzero(~good).tolist():
        left_out = is_blank(cells[code]) and (optional or not field.required)
        if not left_out and code not in in_doubt:
            bad_codes.append(code)
    table.reject_values(name, bad_codes, lambda code: _error_message(cells[code], values[code], field))
    for code in np.flatnonzero(good & (values >= 1e11)).tolist():
        if _SHORTENED.fullmatch(str(cells[code])):
            place = table.show(name, code)
            table.problems.warn(f"{place} may have lost digits in a spreadsheet. Write it in full.")
            break
    table.parsed[name] = np.where(good, values + 0.0, np.nan)[column.codes]
    return table.parsed[name]


def _parsed(table: InputTable, field: FieldSpec, conventions: Conventions) -> tuple[Floats, set[int]]:
    """The number of each of a column's values, and the codes of those whose doubt has been reported."""
    cells = table.columns[field.name].values
    readings = [number_readings(cell, conventions.currency if field.money else "") for cell in cells]
    if field.share:
        readings = [both or _percentage_readings(cell) for cell, both in zip(cells, readings, strict=True)]
    if field.adds_up:  # in a limit, a dash more likely means that there is none
        readings = [
            both or dict.fromkeys(MARKS if is_dash(cell) else (), 0.0)
            for cell, both in zip(cells, readings, strict=True)
        ]
    if field.high < 1000:  # too small for a thousands separator, so either mark is decimal
        readings = [dict.fromkeys(MARKS, min(both.values(), key=abs)) if both else {} for both in readings]
    mark = _decimal_mark(table, field, readings, conventions)
    values = np.array([_value_with_mark(mark, both) for both in readings], dtype=np.float64)
    return values, {code for code in np.flatnonzero(np.isnan(values)).tolist() if readings[code]}


def _percentage_readings(cell: Cell) -> Readings:
    text = str(cell).strip()
    readings = number_readings(text.strip("%٪％ \xa0")) if {*"%٪％"} & {text[:1], text[-1:]} else {}
    return {mark: round(value / 100, 12) for mark, value in readings.items()}


def _value_with_mark(mark: str | None, readings: Readings) -> float:
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    return readings.get(mark or "", np.nan)


def _decimal_mark(
    table: InputTable, field: FieldSpec, readings: list[Readings], conventions: Conventions
) -> str | None:
    """The decimal mark for ambiguous values such as 1,200. If unknown, reports that and gives None."""
    place = partial(table.show, field.name)
    shown = {next(iter(both)): code for code, both in reversed(list(enumerate(readings))) if len(both) == 1}
    if len(shown) > 1:
        comma = place(shown[","]).removeprefix(table.label).lstrip()
        table.problems.add(
            f"{place(shown['.'])} needs a decimal point, and {comma} a decimal comma. "
            "Write the whole column one way."
        )
        return None
    ambiguous = [code for code, both in enumerate(readings) if len(both) == 2 and both["."] != both[","]]
    if not ambiguous:
        return None
    marks = {*shown, *(conventions.decimal or "")}
    marks = marks or _proven_marks(table.unfiltered.get(field.name, ())) or _marks_elsewhere(table)
    if len(marks) == 1:
        return marks.pop()
    first = readings[ambiguous[0]]
    fix = "Write the column's numbers without thousands separators"
    if conventions.settings:
        fix = f"Set `decimal: point` or `decimal: comma` in {conventions.settings}"
    if shown:
        fix = f"The `decimal` setting and {place(*shown.values())} disagree. Change one"
    elif not marks and table.separator == "," and _point_is_plain(table, field, readings, ambiguous):
        table.problems.warn(f"{place(ambiguous[0])} is read as {first['.']:.15g}. {fix} to be sure.")
        return "."
    table.problems.add(f"{place(ambiguous[0])} could be {first['.']:.15g} or {first[',']:.15g}. {fix}.")
    return None


def _marks_elsewhere(table: InputTable) -> set[str]:
    """The decimal marks that the other columns of numbers prove. One that is not read may hold codes."""
    numeric = [column for name, column in table.columns.items() if table.layout[name].numeric]
    return _proven_marks(cell for column in numeric for cell in column.values)


def _proven_marks(cells: Iterable[Cell]) -> set[str]:
    texts = (cell for cell in cells if isinstance(cell, str))
    return {mark for both in map(number_readings, texts) if len(both) == 1 for mark in both}


def _point_is_plain(
    table: InputTable, field: FieldSpec, readings: list[Readings], ambiguous: list[int]
) -> bool:
    """Whether a file with commas between its cells can only mean a decimal point.

    "1,200" wagons are 1200, since wagons are whole. An amount such as "1,200" or 1.125 is plain only beside
    others of that size, or if it is round. Tonnes and kilometres differ too widely for that.
    """
    texts = [western_digits(str(table.columns[field.name].values[code])) for code in ambiguous]
    if field.whole:
        return not any("." in text for text in texts)
    if not field.money or any("." in text and text[-1] not in "123456789" for text in texts):
        return False
    if table.row_word == "line" and not any("," in text for text in texts):
        return True  # YAML has a decimal point
    others = [both["."] for both in readings if len(both) == 2 and both["."] == both[","] > 0]

    def fits(amount: float) -> bool:
        return min(others) / _SAME_SIZE <= amount <= max(others) * _SAME_SIZE

    if not others:  # nobody writes a price with two needless decimal zeros
        return all(text.endswith("00") for text in map(_digits_of, texts))
    return all(fits(readings[code]["."]) and not fits(readings[code][","]) for code in ambiguous)


def _digits_of(text: str) -> str:
    return "".join(filter(str.isdigit, text))


def _error_message(cell: Cell, value: float, field: FieldSpec) -> str:
    if is_blank(cell):
        return f"the cell is empty. Fill it in{', with 0 if there is none' if field.low == 0 else ''}."
    if is_dash(cell):
        return f"{quoted(cell)} is not a number. Write one{'' if field.required else ', or empty the cell'}."
    if np.isnan(value):
        return f"{quoted(cell)} is not a number. Write digits only, with no unit."
    if value < field.low:
        return f"{quoted(cell)} is too small. The least is {field.low:g}."
    if value > field.high:
        return f"{quoted(cell)} is over the limit of {field.high:,}."
    return f"{quoted(cell)} is not a whole number. Round it."

"""The settings `keep` and `drop`: which rows of a table count, by a column's values or by its dates."""

import math
import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from railfleet.solvers.errors import InputError, suggestion

from ....common.formatting import joined
from ....common.safe_text import quoted
from ...doubts import Doubt
from ...formats.cells import Cell, Unreadable, is_blank
from ...names import heading_key, name_key
from ...problems import Problems, listed
from ...schema import DEMAND, FieldSpec, Layout
from ..dates import common_orders, date_readings
from ..days import DateReadings, Horizon, cell_dates, date_order, day_number
from ..name_columns import name_text
from ..numbers import Conventions, number_readings
from ..periods import period_of
from ..table import EncodedColumn, InputTable, Mask
from .cell_values import EMPTY, matching_cells, probably_meant
from .patterns import matches

HORIZON = "horizon"
_RANGE = re.compile(r"(.*?)\s*(?<!\.)\.\.(?!\.)\s*(.*)")
_MOST_EXPLAINED = 20

Span = tuple[float, float]  # the first day and the last


@dataclass(frozen=True)
class Condition:
    heading: str  # the file's own, or our name for the column
    text: str  # as typed. It is one value if a cell matches it, commas and all
    values: tuple[str, ...]
    keep: bool
    place: str  # of the setting


class RowFilter:
    """A condition on a column. `answers` is that column after its look-up, if it has one."""

    def __init__(
        self,
        condition: Condition,
        table: InputTable,
        column: EncodedColumn,
        answers: EncodedColumn | None,
        horizon: Horizon,
        conventions: Conventions,
    ) -> None:
        self._condition = condition
        self._horizon = horizon
        self._conventions = conventions
        self._heading = condition.heading
        self._column = column
        layout = Layout(table.layout.name, (FieldSpec(self._heading),))
        self._table = replace(table, layout=layout, columns={self._heading: column})
        self._answers = answers
        self._doubts: list[str] = []
        self._must_leave_a_row = condition.keep or table.layout.name == DEMAND.name
        self._keys = self._keys_of(column)
        whole = name_key(condition.text)
        is_one_value = any(matches(key, whole) for key in self._keys)
        self._values = (condition.text,) if is_one_value else condition.values
        self._days = [value for value in self._values if self._names_days(value)]

    @property
    def by_date(self) -> bool:
        return bool(self._days)

    @property
    def reason(self) -> str:
        """Why a row was left out."""
        values = ("in the horizon" if name_key(one) == HORIZON else one for one in self._values)
        return f"{self._heading} is {'not ' * self._condition.keep}{joined(values, 'or')}"

    def passing(self, rows: Mask) -> Mask:
        """Those of `rows` that count. The cells of the other rows may hold anything."""
        column = self._column
        hits = self._matching([one for one in self._values if one not in self._days])
        met = np.isin(np.arange(len(hits)), column.codes[rows])
        bad = {at: "" for at in np.flatnonzero(met).tolist() if isinstance(column.values[at], Unreadable)}
        if self._days:
            within = self._within(np.flatnonzero(met & ~hits).tolist(), bad)
            if not (self._condition.keep or within.any() or bad):
                self._table.problems.warn(self._no_row_has(joined(map(quoted, self._days), "or")))
            hits |= within
        if bad:
            shown_rows = replace(self._table, rows=self._table.rows[rows])
            shown_rows = replace(
                shown_rows, columns={self._heading: replace(column, codes=column.codes[rows])}
            )
            shown_rows.reject_values(self._heading, list(bad), bad.__getitem__)
        passing = rows & (hits[column.codes] == self._condition.keep)
        if rows.any() and not passing.any() and not bad and self._must_leave_a_row:
            held = listed((quoted(column.values[at]) for at in np.flatnonzero(met)), most=12)
            raise InputError(
                f"{self._condition.place}: it keeps no row of {self._table.label}, where the rows that "
                f"are left have {held}. Change the setting.",
            )
        for cause in self._doubts:
            self._table.problems.doubt(Doubt.UNMATCHED_VALUES, self._table.layout.name, cause, "read on")
        return passing

    def _keys_of(self, column: EncodedColumn) -> list[str]:
        return [EMPTY if is_blank(cell) else name_key(name_text(self._table, cell)) for cell in column.values]

    def _matching(self, values: list[str]) -> Mask:
        """By value of the column. Under our name for the column, a look-up's answer counts too."""
        keys = list(map(name_key, values))
        found = matching_cells(keys, self._keys, self._conventions.decimal)
        cells = dict(zip(self._keys, self._column.values, strict=True))
        if self._answers:
            answer_keys = self._keys_of(self._answers)
            cells |= dict(zip(answer_keys, self._answers.values, strict=True))
            answer_of = np.zeros(len(self._keys), dtype=np.int64)
            answer_of[self._column.codes] = self._answers.codes
            answers = [answer_keys[code] for code in answer_of.tolist()]
            by_answer = matching_cells(keys, answers, self._conventions.decimal)
            by_our_name = heading_key(self._heading) in map(heading_key, self._table.headings)
            for at, (own, answered) in enumerate(zip(found, by_answer, strict=True)):
                found[at] = (answered or own) if by_our_name else (own or answered)
                if by_our_name and answered and not set(own) <= set(answered):
                    self._doubts.append(
                        f"{self._condition.place}: {quoted(values[at])} matches other rows of "
                        f"{self._table.label} before the look-up than after it, and is taken after it. "
                        "Name the values in full, or give the column another heading."
                    )
        hits = np.zeros(len(self._keys), dtype=bool)
        hits[[position for positions in found for position in positions]] = True
        matched = {*keys, *(self._keys[position] for position in np.flatnonzero(hits).tolist())}
        others = {key: cell for key, cell in cells.items() if key not in matched and key != EMPTY}
        unmatched = [value for value, positions in zip(values, found, strict=True) if not positions]
        for value in unmatched[:_MOST_EXPLAINED]:
            self._report_unmatched(value, others)
        return hits

    def _report_unmatched(self, value: str, others: dict[str, Cell]) -> None:
        """An export may have no cancelled order this month. It is a doubt if another value seems meant."""
        key = name_key(value)
        lead = self._no_row_has(quoted(value))
        if key == EMPTY or not others:
            self._table.problems.warn(lead)
        elif meant := probably_meant(key, list(others)):
            self._doubts.append(f"{lead} Did you mean {quoted(others[meant])}?")
        elif self._is_of_another_kind(key, list(others)):
            held = listed(map(quoted, others.values()))
            self._doubts.append(f"{lead} The column holds another kind of value, such as {held}.")
        else:
            shown = [str(cell) for cell in others.values()]
            self._table.problems.warn(f"{lead} {suggestion(value, shown[:1000])}".rstrip())

    def _is_of_another_kind(self, key: str, cells: list[str]) -> bool:
        def kind(text: str) -> str:
            if text in ("true", "false"):
                return "number"  # a spreadsheet's flag, which exports also write as 1 and 0
            return "date" if self._is_date(text) else "number" if number_readings(text) else "text"

        return "*" not in key and kind(key) not in map(kind, cells[:1000])

    def _no_row_has(self, what: str) -> str:
        return f"{self._condition.place}: no row of {self._table.label} has {what}."

    def _names_days(self, value: str) -> bool:
        """A number such as 20220501 is a date only in a column of dates, since it may be an order's."""
        if name_key(value) == HORIZON or _RANGE.fullmatch(value):
            return name_key(value) not in self._keys
        if not self._is_date(value):
            return False
        filled = [cell for cell in self._column.values[:1000] if not is_blank(cell)]
        return not value.isdigit() or all(map(self._is_date, filled))

    def _is_date(self, cell: Cell) -> bool:
        calendar = self._horizon.calendar
        return isinstance(cell, str) and bool(date_readings(cell, calendar) or period_of(cell, calendar))

    def _within(self, codes: list[int], bad: dict[int, str]) -> Mask:
        """By value of the column. The order of day and month is decided from all its rows."""
        cells = self._column.values
        calendar = self._horizon.calendar
        readings = [cell_dates(cell, calendar, self._table.epoch) for cell in cells]
        doubts = Problems()
        order = date_order(replace(self._table, problems=doubts), self._heading, readings, self._conventions)
        doubts.raise_any()
        settled = self._conventions.date_order or (order if len(common_orders(readings)) == 1 else None)
        wanted = _merged([self._wanted_span(value, settled) for value in self._days])
        hits = np.zeros(len(cells), dtype=bool)
        for code in codes:
            cell = cells[code]
            dates = readings[code]
            if is_blank(cell):
                continue
            if (span := self._span(cell, dates, order)) is None:
                bad[code] = f"{quoted(cell)} is no date or day, which {self._condition.place} needs."
            elif any(first <= span[0] and span[1] <= last for first, last in wanted):
                hits[code] = True
            elif any(first <= span[1] and span[0] <= last for first, last in wanted):
                bad[code] = (
                    f"{quoted(cell)} lies only partly within the days of {self._condition.place}. "
                    "Give whole months or weeks there."
                )
        return hits

    def _wanted_span(self, value: str, order: str | None) -> Span:
        if name_key(value) == HORIZON:
            if self._horizon.start is None and any(map(self._is_date, self._column.values)):
                raise InputError(
                    f"{self._condition.place}: `{HORIZON}` needs start_date, to place the dates."
                )
            return 1, self._horizon.days
        start, end = found.groups() if (found := _RANGE.fullmatch(value)) else (value, value)
        first = self._end(start, order)[0] if start else -math.inf
        last = self._end(end, order)[1] if end else math.inf
        if first > last:
            raise InputError(
                f"{self._condition.place}: {quoted(value)} ends before it starts. Swap its ends."
            )
        return first, last

    def _end(self, text: str, order: str | None) -> Span:
        dates = date_readings(text, self._horizon.calendar)
        if len(set(dates.values())) == 1:
            order = next(iter(dates))
        if span := self._span(text, dates, order):
            return span
        fault = "could be two dates" if dates else "is not a date"
        raise InputError(
            f"{self._condition.place}: {quoted(text)} {fault}. Write it year first, as in "
            "2026-03-01..2026-03-15 or 2026-03."
        )

    def _span(self, cell: Cell, dates: DateReadings, order: str | None) -> Span | None:
        if dates:
            when = dates.get("any") or dates.get(order or "")
            return (self._day(when), self._day(when)) if when else None
        if (number := day_number(cell)) is not None:
            return number, number
        period = period_of(cell, self._horizon.calendar) if isinstance(cell, str) else None
        return (self._day(period[0]), self._day(period[1])) if period else None

    def _day(self, when: date) -> int:
        return self._horizon.day(when) if self._horizon.start else when.toordinal()


def _merged(spans: list[Span]) -> list[Span]:
    """Joins those that touch, since a week may lie across two months that are both wanted."""
    found: list[Span] = []
    for first, last in sorted(spans):
        if found and first <= found[-1][1] + 1:
            first = found[-1][0]
            last = max(last, found.pop()[1])
        found.append((first, last))
    return found

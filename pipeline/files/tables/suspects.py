"""Rows that are read, but may not mean what they say: pasted twice, or split at a comma."""

import re

import numpy as np

from ...common.formatting import counted
from ...common.safe_text import quoted
from ..doubts import Doubt
from ..formats.cells import Cell, is_blank
from .body import Body
from .numbers import number_readings
from .table import InputTable, Mask
from .unused import Ignored

_BEFORE_THOUSANDS = re.compile(r"[^\d.]{0,4}[1-9]\d{0,2}")
_AFTER_THOUSANDS = re.compile(r"\d{3}(\.\d+)?")
_NO_NUMBER = re.compile(r"0\d\d")
_FOR_TEXT = re.compile(r"\A\Z|note|comment|remark|descr|text|memo", re.IGNORECASE)
_PASTED_BLOCK = 3  # rows


def check_repeats(table: InputTable, body: Body, wanted: Mask, read: list[int], ignored: Ignored) -> None:
    """Two orders can be alike, so a repeat is a doubt only where a block of rows seems to be pasted twice.

    If all rows come in pairs, unread columns such as an id may differ.
    """
    name = table.layout.name
    if len(table) < 2 or table.problems.accepted.has(Doubt.REPEATED_ROWS, name):
        return
    first, times = _first_like_each(body, wanted, read)
    all_in_pairs = len(times) > 1 and not (times % 2).any()
    if len(times) < len(table) and not all_in_pairs:
        first, _ = _first_like_each(body, wanted, list(range(len(body.columns))))
    if not len(repeats := np.flatnonzero(first != np.arange(len(table)))):
        return
    found = f"{table.place(*repeats)}: {counted(len(repeats), 'repeat')} of an earlier row"
    follows = (np.diff(repeats) == 1) & (np.diff(first[repeats]) == 1)
    longest_block = np.diff(np.flatnonzero(np.concatenate([[True], ~follows, [True]]))).max()
    if all_in_pairs or longest_block >= _PASTED_BLOCK or longest_block == len(repeats) > 1:
        cause = f"{found}. Remove what was pasted twice."
        table.problems.doubt(Doubt.REPEATED_ROWS, name, cause, "count each row")
    elif not ignored.in_table(table.layout, Doubt.REPEATED_ROWS):
        table.problems.warn(f"{found}, and each counts. Remove what was pasted twice.")


def _first_like_each(body: Body, wanted: Mask, places: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the position of the first with the same cells. And how often each distinct row occurs."""
    codes = np.ascontiguousarray(np.transpose([body.columns[place].codes[wanted] for place in places]))
    whole_rows = codes.view(f"V{codes.itemsize * len(places)}").ravel()
    _, first, group, times = np.unique(whole_rows, return_index=True, return_inverse=True, return_counts=True)
    return first[group], times


def check_split_numbers(
    table: InputTable, body: Body, wanted: Mask, numeric: list[int], spare: list[int]
) -> None:
    """Without quotes, 1,200 is two cells, and pushes the rest of its row one column to the right.

    That shows as a cell past the header, unless one of the `spare` columns, which may be empty, takes it up.
    """
    width = len(body.header)
    lengths = body.lengths[wanted]
    if not (spare := [place for place in spare if place > min(numeric, default=width)]):
        return
    split_at = np.full(len(table), -1)
    for place in sorted((place for place in numeric if place < max(spare)), reverse=True):
        before = _matching(body, place, _BEFORE_THOUSANDS)
        after = _matching(body, place + 1, _AFTER_THOUSANDS)
        split_at[(before & after)[wanted]] = place
    if not (suspect := split_at >= 0).any():
        return

    def cause(at: int) -> str:
        row = np.flatnonzero(wanted)[at]
        place = split_at[at]
        whole = ",".join(str(column.values[column.codes[row]]) for column in body.columns[place : place + 2])
        return f"{quoted(whole)} looks like one number, split at its comma. Write it without the comma"

    if width - 1 in spare:
        certain = suspect & (lengths > max(width, lengths.min())) & body.columns[-1].where(_is_number)[wanted]
        table.reject(certain, lambda at: f"{cause(at)}.")
        suspect &= ~certain
    for place in (at for at in spare if at not in numeric):
        # A number has landed in a column that otherwise has none.
        numbers = body.columns[place].where(_is_number)[wanted]
        heading = body.header[place]
        pushed = np.flatnonzero(numbers & suspect & (split_at < place)).tolist()
        for_text = not numbers.all() or _FOR_TEXT.search(heading) or _matching(body, place, _NO_NUMBER).any()
        if pushed and for_text and not (numbers & ~suspect).any():
            others = f" Likewise {counted(len(pushed) - 1, 'other row')}." if pushed[1:] else ""
            message = f"{table.place(pushed[0])}: {cause(pushed[0])} if it is.{others}"
            table.problems.doubt(Doubt.SPLIT_NUMBERS, table.layout.name, message, "read them as two cells")
            return


def _matching(body: Body, place: int, pattern: re.Pattern[str]) -> Mask:
    return body.columns[place].where(lambda cell: bool(pattern.fullmatch(str(cell).strip())))


def _is_number(cell: Cell) -> bool:
    return not is_blank(cell) and bool(number_readings(cell))

"""Matches the values of `keep`, `drop` and `lookup` with a column's cells, however each is spelt."""

from collections.abc import Sequence
from decimal import Decimal
from difflib import get_close_matches
from itertools import chain

from ...names import is_one_slip, letters_of
from ..numbers import number_readings
from .patterns import PatternIndex

EMPTY = "(empty)"
_YES = {"true", "yes", "y", "x", "1"}
_NO = {"false", "no", "n", "0"}
_MOST_COMPARED = 2_000


def value_key(key: str, decimal: str | None) -> str:
    """One spelling for 1, 1.0 and 1,00. `key` is a `name_key`. A code such as 007 stays as it is."""
    if key.isdigit() or not key[-1:].isdigit() or "e" in key:
        return key
    readings = number_readings(key)
    numbers = {readings[decimal]} if decimal in readings else set(readings.values())
    if len(numbers) != 1 or abs(number := numbers.pop()) >= 1e15:  # a float loses a long id's last digits
        return key
    return f"{Decimal(repr(number + 0.0)).normalize():f}"


def matching_cells(values: Sequence[str], cells: Sequence[str], decimal: str | None) -> list[list[int]]:
    """For each of a setting's values, the positions of the cells that it matches. All are `name_key`s."""
    equal: dict[str, list[int]] = {}
    for position, cell in enumerate(cells):
        equal.setdefault(value_key(cell, decimal), []).append(position)
    found = [[] if "*" in value else equal.get(value_key(value, decimal), []) for value in values]
    if starred := [at for at, value in enumerate(values) if "*" in value]:
        index = PatternIndex([values[at] for at in starred])
        for position, cell in enumerate(cells):
            for pattern in index.matching(cell):
                found[starred[pattern]].append(position)
    return found


def probably_meant(value: str, cells: Sequence[str]) -> str | None:
    """Among the cells that no value matches, the one that `value` was probably written for."""
    cells = [cell for cell in cells[:_MOST_COMPARED] if cell != EMPTY]
    for words in (_YES, _NO):
        if value_key(value, None) in words:
            return next((cell for cell in cells if value_key(cell, None) in words), None)
    if numbers := {*number_readings(value).values()}:  # 007 for 7, or 1,200 for 1200
        return next((cell for cell in cells if numbers & {*number_readings(cell).values()}), None)
    text = value.strip("* ")
    # Yard 1 and Yard 2 are two places.
    others = [
        cell for cell in cells if letters_of(cell) != letters_of(text) or not _differ_in_digits(cell, text)
    ]
    containing = (cell for cell in others if min(len(cell), len(text)) > 2 and (text in cell or cell in text))
    slips = (cell for cell in others if is_one_slip(text, cell))
    return next(chain(slips, get_close_matches(text, others, n=1, cutoff=0.8), containing), None)


def _differ_in_digits(first: str, second: str) -> bool:
    return [*filter(str.isdigit, first)] != [*filter(str.isdigit, second)]

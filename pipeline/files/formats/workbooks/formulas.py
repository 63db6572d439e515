"""Tells a formula's saved result from the placeholder that a library stores without calculating."""

import re

from ..cells import Unreadable

NO_VALUE = Unreadable("the formula has no saved value. Open the workbook in a spreadsheet and save it.")
_REFERENCES = re.compile(r"\[[^\]]*\]|'[^']*'")
_ARGUMENTS = re.compile(r"\([^()]*\)")
_NUMERIC = re.compile(r"[\w)].*[-+*/^]|\A(sum\w*|count\w*|round\w*|int|min|max|ceiling|floor|[\d.]+)_?\Z")


def gives_number(formula: str) -> bool:
    """Whether the result is surely a number, so that empty text cannot be it."""
    outer = _REFERENCES.sub("x", formula[:1000].lower().removeprefix("of:")).lstrip("=")
    outer = re.subn('"[^"]*"', "x", outer)[0]
    found = 1
    while found:
        outer, found = _ARGUMENTS.subn("_", outer)
    return "&" not in outer and bool(_NUMERIC.search(outer))


def is_empty_result(formula: str, *, calculated: bool) -> bool:
    """Whether to believe empty text as a formula's result. `calculated` is true of the whole workbook."""
    return not gives_number(formula) and (calculated or '""' in formula)

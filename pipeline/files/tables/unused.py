"""Warnings of files, sheets and columns that are not read, and the setting `ignore`, which silences them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from ...common.safe_text import quoted
from .. import schema
from ..names import heading_key, name_key, nearest_heading
from ..problems import Problems, listed
from ..schema import Layout

_MOST_HINTS = 3
# Words that planners use for our optional columns.
_OTHER_WORDS = {
    "payload_tonnes": r"payload|capacity|\btonne?s\b",
    "unloading_days": r"unload",
    "loading_days": r"loading",
    "min_wagons": r"\bmin(imum)?\b|\bleast\b",
    "max_wagons": r"\bmax(imum)?\b|\blimit\b|\bavailable\b|\bfleet\b|\bmost\b",
    "empty_travel_days": r"empty.*(days|time)|return.*(days|time)",
    "first_due": r"\bearliest\b|\bfirst\b",
}


@dataclass(frozen=True)
class Unused:
    what: str  # as a message names it
    hint: str = ""  # what it probably is
    quiet: bool = False  # `check` lists it, but it gets no warning: it holds no data, or `ignore` names it


class Ignored:
    """The names under `ignore`. They match in any spelling, and * stands for any text."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._patterns = [heading_key(name).replace("[", "[[]").replace("?", "[?]") for name in names]

    def has(self, *names: str) -> bool:
        return any(fnmatchcase(heading_key(name), pattern) for name in names for pattern in self._patterns)

    def in_table(self, layout: Layout, name: str) -> bool:
        return self.has(name, f"{layout.name}.{name}")


def column_hint(heading: str, layout: Layout, read: Iterable[str]) -> str:
    """`read` has the fields that were found."""
    absent = [field.name for field in layout.fields if field.name not in read]
    if close := nearest_heading(heading.split("(")[0], absent):
        return f'Did you mean "{close}"?'
    words = name_key(heading[:100]).replace("_", " ")
    for name, pattern in _OTHER_WORDS.items():
        if name in absent and re.search(pattern, words):
            return f"If it is {name}, rename it."
    if layout.name not in (table.name for table in schema.INSTANCE_TABLES):
        return ""
    key = heading_key(heading[:100])
    named = {field.name for field in layout.fields}
    for table in schema.INSTANCE_TABLES:
        for field in table.fields:
            if field.numeric and field.name not in named and heading_key(field.name) == key:
                return f"{field.name} is read only from the table {table.name}."
    return ""


def unused_column(heading: str, label: str, hint: str, *, quiet: bool) -> Unused:
    return Unused(f"the column {quoted(heading)} of {label}", hint, quiet)


def warn_of_unused(unused: Sequence[Unused], problems: Problems, settings: str | None) -> None:
    """The first few that have a hint get a warning each. All the others share one."""
    reported = [one for one in unused if not one.quiet]
    hinted = [one for one in reported if one.hint][:_MOST_HINTS]
    for one in hinted:
        problems.warn(f"{one.what} is not used. {one.hint}")
    if others := [one.what for one in reported if one not in hinted]:
        fix = f" If that is meant, name {'them' if others[1:] else 'it'} under `ignore` in {settings}."
        problems.warn(f"not used: {listed(others)}.{fix if settings else ''}")

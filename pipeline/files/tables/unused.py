"""Files, sheets and columns that are not read, and the setting `ignore`, which says that this is meant."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from ...common.safe_text import quoted
from .. import schema
from ..formats.yaml_writer import yaml_value
from ..names import heading_key, name_key, nearest_heading
from ..problems import Problems, listed
from ..schema import FieldSpec, Layout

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
# The words of a heading that names nothing else. `Max fleet` has only these, and `Max speed` has not.
_PLAIN_WORDS = re.compile(
    r"min(imum)?|max(imum)?|least|most|limit|available|fleet|size|wagons?|cars?|owned|number|no|nr|count|qty"
    r"|(un)?load(ing)?|empty|return|travel|trip|transit|days?|time|d|earliest|first|due|date|at|of|in|for|to"
)


@dataclass(frozen=True)
class Unused:
    what: str  # as a message names it
    hint: str = ""  # what it probably is
    quiet: bool = False  # `check` lists it, but it gets no warning: it holds no data, or `ignore` names it
    ignore_as: str | None = None  # if it seems meant to be read, which is a doubt: its name for `ignore`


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
    if close := _misspelt(heading, absent):
        return f'Did you mean "{close}"?'
    if name := _in_other_words(heading, absent):
        return f"If it is {name}, rename it."
    if found := _of_another_table(heading, layout):
        table, field = found
        return f"{field.name} is read only from the table {table.name}."
    return ""


def meant_field(heading: str, layout: Layout, read: Iterable[str]) -> FieldSpec | None:
    """The field that an unread column was most likely meant to be, if that field changes plans."""
    absent = [field.name for field in layout.fields if field.name not in read]
    name = _misspelt(heading, absent)
    if name is None and all(map(_PLAIN_WORDS.fullmatch, re.findall(r"[^\W\d]+", _words(heading)))):
        name = _in_other_words(heading, absent)
    field = layout[name] if name else None
    # Exports often have a column of kilometres or tonnes, which nobody expects to be read.
    if field is None and (found := _of_another_table(heading, layout)):
        field = found[1] if found[0] in (schema.WAGON_TYPES, schema.LANES) else None
    is_second_quantity = field is not None and field.adds_up and field.name in layout.one_of
    return None if field is None or field.informative or is_second_quantity else field


def _words(heading: str) -> str:
    return name_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100])).replace("_", " ")


def _misspelt(heading: str, absent: list[str]) -> str | None:
    return nearest_heading(re.split(r"[(\[]", heading)[0], absent)


def _in_other_words(heading: str, absent: list[str]) -> str | None:
    words = _words(heading)
    named = (name for name, pattern in _OTHER_WORDS.items() if name in absent and re.search(pattern, words))
    return next(named, None)


def _of_another_table(heading: str, layout: Layout) -> tuple[Layout, FieldSpec] | None:
    tables = schema.BASIC_TABLES
    key = heading_key(heading[:100])
    own = {field.name for field in layout.fields}
    for table in tables if layout.name in (table.name for table in tables) else ():
        for field in table.fields:
            if field.numeric and field.name not in own and heading_key(field.name) == key:
                return table, field
    return None


def unused_column(heading: str, label: str, hint: str, *, quiet: bool, is_doubt: bool = False) -> Unused:
    what = f"the column {quoted(heading)} of {label}"
    return Unused(what, hint, quiet, ignore_as=heading if is_doubt else None)


def report_unused(unused: Sequence[Unused], problems: Problems) -> None:
    """A doubt stops the reading. Of the rest, the first few that have a hint get a warning each."""
    settings = problems.settings
    reported = [one for one in unused if not one.quiet]
    for one in (one for one in reported if one.ignore_as):
        fix = f"If it is not meant to be read, set `ignore: [{yaml_value(one.ignore_as)}]` in {settings}."
        problems.add(f"{one.what} would not be read. {one.hint} {fix if settings else 'Or remove it.'}")
    reported = [one for one in reported if not one.ignore_as]
    hinted = [one for one in reported if one.hint][:_MOST_HINTS]
    for one in hinted:
        problems.warn(f"{one.what} is not used. {one.hint}")
    if others := [one.what for one in reported if one not in hinted]:
        fix = f" If that is meant, name {'them' if others[1:] else 'it'} under `ignore` in {settings}."
        problems.warn(f"not used: {listed(others)}.{fix if settings else ''}")

"""Settings as dotted keys with their lines, whether a YAML file or a sheet holds them."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date

from railfleet.solvers.errors import InputError

from ...common.formatting import joined
from ...common.safe_text import quoted
from .. import limits
from ..doubts import DoubtNames
from ..formats.cells import Cell, Period, Row
from ..formats.decoding import SET_ENCODING
from ..formats.workbooks.grid import SheetGrid
from ..formats.yaml_reader import Document, Keys, load_yaml, parse_mapping
from ..names import heading_key, nearest_heading, trimmed, western_digits
from ..problems import Problems
from ..schema import Layout
from .days import serial_date
from .marks import ReadCells, check_marks
from .numbers import number_readings
from .sources import YAML_ENDINGS, TableSource
from .unused import Ignored

# In a sheet, the value of such a key may hold `key: value` pairs.
_SECTIONS = ("weights", "ranks", "columns", "uncertainty")
_EXPORT_SECTION = re.compile(r"(files|(keep|drop|lookup)(\.[^.]*)?)", re.IGNORECASE)
_EXPORT_KEY = re.compile(r"(files|keep|drop|lookup)\.\S", re.IGNORECASE)
_QUOTED = re.compile(r"""(?:\A|[\[,;،\n]) *(?:["“„][^"“”]*["“”]|'[^']*') *(?:\Z|[\],;،\n])""")
_ITEM = re.compile(r""" *(?:["“„]([^"“”]*)["“”]|'([^']*)'|([^,;،\n]+))""")


@dataclass(frozen=True)
class KeyEntry:
    value: Cell  # as typed
    line: int
    items: tuple[str, ...] | None = None  # of a YAML list
    in_quotes: bool = False

    def names(self) -> list[str]:
        """A list, or text with commas between its items."""
        typed = self.items or re.split("[,;،\n]", str(self.value).removeprefix("[").removesuffix("]"))
        return [name for name in map(trimmed, typed) if name]

    def values(self) -> list[str]:
        """As `names`, but text in quotes is one value, whatever it holds."""
        text = trimmed(str(self.value))
        if self.in_quotes:
            return [text] if text else []
        if self.items is None and _QUOTED.search(text):  # in a sheet's cell
            items = (trimmed(next(filter(None, found), "")) for found in _ITEM.findall(text.strip("[]")))
            return [item for item in items if item]
        return self.names()

    def counts(self) -> list[int]:
        """The whole numbers of a list such as [6, 4], or none if it holds anything else."""
        words = re.split(r"[,;،\s]+", western_digits(str(self.value)).strip("[] "))
        return [int(word) for word in words] if all(re.fullmatch("[0-9]{1,9}", w) for w in words) else []


@dataclass(frozen=True)
class KeyValues:
    label: str
    entries: dict[str, KeyEntry]
    row_word: str

    def place(self, key: str) -> str:
        has_line = self.row_word and key in self.entries
        return f"{self.label} {self.row_word} {self.entries[key].line}" if has_line else self.label

    def names(self, key: str) -> list[str]:
        return self.entries[key].names() if key in self.entries else []

    def settle_doubts(self, problems: Problems) -> None:
        """Tells `problems` how these settings answer doubts. `ignore` may name one too, but not by a *."""
        problems.settings = self.label
        problems.accepted = DoubtNames([*self.names("accept"), *self.names("ignore")])
        problems.left_out = DoubtNames(self.names("leave_out"))

    def require_rules(self, loaded: Collection[str], what: str) -> None:
        """Raises at once, since the rule's own settings and table would only seem to be faults."""
        for name in (name for name in self.names("rules") if name not in loaded):
            raise InputError(
                f"{self.place('rules')}: this {what} needs the rule {quoted(name)}, which is not loaded. "
                "Give its file with --rules, as `rules` in an experiment, or as `rules=` in Python."
            )

    def require_format(self, known: int, problems: Problems) -> int:
        """The format. Raises at once for a newer one, in which the same keys may mean other things."""
        entry = self.entries.get("format")
        if entry is None or entry.value == "":
            return known
        version = min(number_readings(entry.value).values(), default=0)
        readable = joined(map(str, range(1, known + 1)))
        cause = (
            f"{self.place('format')}: format is {quoted(entry.value)}, and this Railfleet reads {readable}."
        )
        if version > known:
            raise InputError(f"{cause} Upgrade Railfleet.")
        if version not in range(1, known + 1):
            problems.add(cause)
            return known
        return int(version)


def read_key_values(source: TableSource, layout: Layout) -> KeyValues:
    """Keys that `layout` knows get its spelling. Others are kept as typed."""
    name = source.find(layout.name, YAML_ENDINGS)
    if name is None:
        raise source.missing(layout.name, ".yaml")
    known = {_normalized_key(field.name): field.name for field in layout.fields}
    if grid := source.workbook and source.workbook.grid(name):
        pairs = _from_sheet(grid, known)
    else:
        document = load_yaml(source.path / name, encoding_fix=SET_ENCODING)
        pairs = _from_yaml(document, document.data, ())
    found = KeyValues(source.label(name), {}, "row" if source.workbook else "line")
    for typed, entry in pairs:
        key = known.get(_normalized_key(typed), typed)
        if key in found.entries:
            again = f"{found.row_word} {entry.line}"
            source.problems.add(f"{found.place(key)}: {quoted(key)} is given again in {again}. Keep one.")
        found.entries.setdefault(key, entry)
        if len(found.entries) > limits.YAML_VALUES:
            raise InputError(f"{found.label} is over the limit of {limits.YAML_VALUES:,} values")
    if grid:
        rows = [entry.line - 1 for entry in found.entries.values() if entry.value != ""]
        columns = _find_columns(list(grid.rows), known)[1:]
        if "accept" in known:
            found.settle_doubts(source.problems)
        read = ReadCells(header=None, rows=rows, columns=columns)
        check_marks(found.label, layout, grid, read, source.problems, Ignored(found.names("ignore")))
    return found


def _normalized_key(key: str) -> str:
    return heading_key(key[:100]).replace(".", "").removesuffix(":")


def _from_yaml(document: Document, mapping: dict[str, object], above: Keys) -> Iterator[tuple[str, KeyEntry]]:
    for key, value in mapping.items():
        keys = (*above, key)
        if isinstance(value, dict) and value:
            yield from _from_yaml(document, value, keys)
            continue
        items = None
        if isinstance(value, list):
            items = tuple(_source_text(document, item, (*keys, at)) for at, item in enumerate(value))
        line = document.lines.get(keys) or document.lines.get(above, 1)
        text = _source_text(document, value, keys)
        yield ".".join(map(str, keys)), KeyEntry(text, line, items, in_quotes=keys in document.in_quotes)


def _source_text(document: Document, value: object, keys: Keys) -> str:
    if isinstance(value, list):
        return f"[{', '.join(_source_text(document, item, (*keys, at)) for at, item in enumerate(value))}]"
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{k}: {_source_text(document, v, (*keys, k))}" for k, v in value.items()) + "}"
        )
    text = "" if value is None else str(value)
    return document.spellings.get(keys, text) if isinstance(value, bool | float) else text


def _from_sheet(grid: SheetGrid, known: dict[str, str]) -> Iterator[tuple[str, KeyEntry]]:
    rows: list[Row] = list(grid.rows)
    first, keys_at, values_at = _find_columns(rows, known)
    for number, row in enumerate(rows, 1):
        key, value, beside = (row[at] if at < len(row) else "" for at in (keys_at, values_at, values_at + 1))
        if _normalized_key(str(key)).endswith("date") and _normalized_key(str(key)) in known:
            value = _one_day(value, grid.epoch)
        key = trimmed(str(key))
        value = trimmed(value) if isinstance(value, str) else value
        is_title = number < first and not (nearest_heading(key, known) or _EXPORT_KEY.match(key))
        if not key or is_title or (_normalized_key(str(value)) == "value" and number <= first):
            continue
        if _normalized_key(key).startswith("ranks") and number_readings(beside):
            value = f"{value}, {beside}"
        if (_normalized_key(key).startswith(_SECTIONS) or _EXPORT_SECTION.fullmatch(key)) and (
            parts := parse_mapping(str(value))
        ).data:
            entries = _from_yaml(parts, parts.data, ())
            yield from ((f"{key}.{part}", replace(entry, line=number)) for part, entry in entries)
        # Other text that is alone in its row is a remark.
        elif value != "" or _normalized_key(key) in known or _EXPORT_KEY.match(key):
            yield key, KeyEntry(value, number)


def _one_day(cell: Cell, epoch: date) -> Cell:
    if isinstance(cell, Period):
        return cell.day
    return when.isoformat() if (when := serial_date(cell, epoch)) else cell


def _find_columns(rows: list[Row], known: dict[str, str]) -> tuple[int, int, int]:
    """The number of the header or of the first known key's row, and the columns of keys and values."""
    for number, row in enumerate(rows, 1):
        words = [_normalized_key(str(cell)) for cell in row]
        if "key" in words and "value" in words:
            return number, words.index("key"), words.index("value")
        for at, word in enumerate(words):
            if word in known:
                return number, at, at + 1
    return len(rows) + 1, 0, 1

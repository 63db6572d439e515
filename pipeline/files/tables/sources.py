"""Where tables are kept, a folder or a workbook, and finding each by any spelling of its name."""

import re
from collections.abc import Iterable
from pathlib import Path

from railfleet.solvers.errors import InputError

from ...common.safe_text import quoted
from .. import limits
from ..formats.csv_reader import csv_rows
from ..formats.decoding import Decoder, read_bytes
from ..formats.sheet import is_workbook
from ..formats.workbook_reader import Workbook
from ..names import heading_key, nearest_heading
from ..problems import Problems, listed
from ..schema import Layout
from .table import InputTable, read_table

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
YAML_ENDINGS = (".yaml", ".yml")
# Windows hides endings, so a file that was named demand.csv is often demand.csv.csv.
_ENDINGS = re.compile(r"(\s*\.(csv|tsv|txt|xlsx|yaml|yml))+\s*\Z", re.IGNORECASE)


class TableSource:
    def __init__(self, path: Path, problems: Problems) -> None:
        self.path, self.problems = path, problems
        self.decoder = Decoder()
        self.tables: list[InputTable] = []  # those read so far
        self.workbook = None if path.is_dir() else Workbook(path)
        try:
            self.entries = self.workbook.sheets if self.workbook else sorted(p.name for p in path.iterdir())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None

    def find(self, name: str, endings: tuple[str, ...] = TABLE_ENDINGS) -> str | None:
        """The file or sheet that stands for `name`."""
        named = [entry for entry in self.entries if heading_key(_stem(entry)) == heading_key(name)]
        kinds = [named] if self.workbook else [[e for e in named if _ending(e) == end] for end in endings]
        best, *rest = [kind for kind in kinds if kind] or [[]]
        if len(best) > 1:
            raise InputError(f"{self.path}: {listed(map(quoted, best))} both stand for {name}. Keep one.")
        for kind in rest:
            self.problems.warn(f"{kind[0]} is ignored, since {best[0]} is there")
        return best[0] if best else None

    def has(self, layout: Layout) -> bool:
        entries = (entry for entry in self.entries if self.workbook or _ending(entry) in TABLE_ENDINGS)
        return any(heading_key(_stem(entry)) == heading_key(layout.name) for entry in entries)

    def label(self, entry: str) -> str:
        return f"{self.path.name} sheet {entry}" if self.workbook else entry

    def missing(self, name: str, ending: str = ".csv") -> InputError:
        what = f"sheet {name}" if self.workbook else name + ending
        close = self._misspelt(name, self.entries)
        fix = f"Rename {quoted(close)} if that is it." if close else "`railfleet new` writes an example."
        return InputError(f"{self.path} has no {what}. {fix}")

    def table(self, layout: Layout, *, required: bool = True) -> InputTable | None:
        """None if the table is absent or cannot be read. What is wrong goes to `problems`."""
        with self.problems.collecting():
            if (entry := self.find(layout.name)) is None:
                if required:
                    raise self.missing(layout.name)
                return None
            if self.workbook is None:
                table = read_file(self.path / entry, layout, self.decoder, self.problems)
            else:
                table = read_table(self.label(entry), layout, self.workbook.rows(entry), None, self.problems)
            self.tables.append(table)
            return table
        return None

    def warn_of_misspelt(self, names: list[str]) -> None:
        keys = {heading_key(name) for name in names}
        unused = [entry for entry in self.entries if heading_key(_stem(entry)) not in keys]
        present = {heading_key(_stem(entry)) for entry in self.entries}
        for name in names:
            if heading_key(name) not in present and (close := self._misspelt(name, unused)):
                self.problems.warn(f'{self.label(close)} is ignored. Did you mean "{name}"?')

    @staticmethod
    def _misspelt(name: str, entries: Iterable[str]) -> str | None:
        return next((entry for entry in entries if nearest_heading(entry.split(".")[0], [name])), None)


def read_file(path: Path, layout: Layout, decoder: Decoder, problems: Problems) -> InputTable:
    """One table from a text file, or from a workbook's sheet of that name or its only sheet."""
    if not is_workbook(path):
        text = decoder.decode(read_bytes(path, limits.FILE_BYTES), path.name)
        if decoder.guess:
            problems.warn(decoder.guess)
        return read_table(path.name, layout, *csv_rows(text, path.name, layout), problems)
    source = TableSource(path, problems)
    sheet = source.entries[0] if len(source.entries) == 1 else source.find(layout.name)
    if sheet is None or source.workbook is None:
        raise source.missing(layout.name)
    return read_table(source.label(sheet), layout, source.workbook.rows(sheet), None, problems)


def _stem(entry: str) -> str:
    return _ENDINGS.sub("", entry)


def _ending(entry: str) -> str:
    return Path(entry.strip()).suffix.lower()

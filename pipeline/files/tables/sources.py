"""Where tables are kept, a folder or a workbook, and finding each by any spelling of its name."""

import os
import re
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from railfleet.solvers.errors import InputError, suggestion
from railfleet.solvers.problem.instance import built_in_rules
from railfleet.solvers.problem.rule import Rule

from ...common.safe_text import quoted
from .. import limits
from ..formats.csv_reader import csv_rows
from ..formats.decoding import Decoder, read_bytes
from ..formats.header import find_header, has_required_headings
from ..formats.sheet import WORKBOOK_ENDINGS, is_spreadsheet
from ..formats.workbooks.reader import Workbook
from ..names import heading_key, nearest_heading
from ..problems import Problems, listed
from ..schema import Layout, instance_layouts
from .exports.selection import Selection
from .reading import read_table
from .table import InputTable
from .unused import Ignored, Unused

TABLE_ENDINGS = (".csv", ".tsv", ".txt", *WORKBOOK_ENDINGS)
YAML_ENDINGS = (".yaml", ".yml")
# Windows hides endings, so a file that was named demand.csv is often demand.csv.csv.
_ENDINGS = re.compile(
    rf"(\s*\.({'|'.join(e[1:] for e in TABLE_ENDINGS + YAML_ENDINGS)}))+\s*\Z", re.IGNORECASE
)


class Source(Protocol):
    """What an instance is built from: a `TableSource` of files, or a `PlainSource` of tables in memory."""

    problems: Problems
    rules: Mapping[str, Rule]

    @property
    def tables(self) -> list[InputTable]: ...

    def table(self, layout: Layout, *, required: bool = True) -> InputTable | None: ...

    def has(self, layout: Layout) -> bool: ...

    def holds(self, layout: Layout) -> bool: ...

    def is_ignored(self, layout: Layout) -> bool: ...

    def expect(self, names: Iterable[str]) -> None: ...


class TableSource:
    """Remembers what was read, so that the rest can be reported."""

    def __init__(
        self,
        path: Path,
        problems: Problems,
        rules: Mapping[str, Rule] | None = None,
        workbook: Workbook | None = None,
    ) -> None:
        """`workbook` has sheets that are in no file."""
        self.path = path
        self.rules = rules or built_in_rules()
        self.problems = problems
        self.decoder = Decoder()
        self.ignored = Ignored()
        self.settings: str | None = None  # where `headings` are set
        self.headings: Mapping[str, Mapping[str, str]] = {}  # the user's own, by table and field
        self.taken: dict[str, str] = {}  # what each file or sheet was found to stand for
        self.selections: dict[str, Selection] = {}  # by table
        self.lookups: list[InputTable] = []
        self._files: dict[str, Path] = {}  # the tables that the settings place elsewhere
        self._tables: dict[str, InputTable | None] = {}
        self.workbook = workbook or (None if path.is_dir() else Workbook(path))
        try:
            self.entries = self.workbook.sheets if self.workbook else sorted(p.name for p in path.iterdir())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None

    @property
    def tables(self) -> list[InputTable]:
        """The tables that have been read so far."""
        return [table for table in self._tables.values() if table is not None]

    @property
    def paths(self) -> list[Path]:
        """The files that have been read so far."""
        own = [self.path] if self.workbook else [self.path / entry for entry in self.taken]
        return [path.resolve() for path in (*own, *self._files.values())]

    def redirect(self, name: str, file: str, place: str) -> None:
        """The table `name` is in `file`: a path from the folder, or from the workbook's folder."""
        folder = self.path.parent if self.workbook else self.path
        path = self._files[heading_key(name)] = folder / os.path.expanduser(file)  # noqa: PTH111
        if not os.path.lexists(path):
            near = sorted(p.name for p in folder.iterdir() if _ending(p.name) in TABLE_ENDINGS)
            raise InputError(f"{place}: there is no file {path}. {suggestion(path.name, near)}".rstrip())
        self.taken[path.name if path.parent == self.path else file] = name

    def pass_over(self, layout: Layout) -> None:
        """From now on the table counts as one that cannot be read."""
        self.find(layout.name)
        self._tables[layout.name] = None

    def find(self, name: str, endings: tuple[str, ...] = TABLE_ENDINGS) -> str | None:
        """The file or sheet that stands for `name`. Of several endings, the first wins."""
        named = [entry for entry in self.entries if heading_key(bare_name(entry)) == heading_key(name)]
        kinds = [named] if self.workbook else [[e for e in named if _ending(e) == end] for end in endings]
        best = next((kind for kind in kinds if kind), [])
        self.taken |= dict.fromkeys(best, name)
        if len(best) > 1:
            raise InputError(f"{self.path}: {listed(map(quoted, best))} both stand for {name}. Keep one.")
        return best[0] if best else None

    def has(self, layout: Layout) -> bool:
        entries = (entry for entry in self.entries if self.workbook or _ending(entry) in TABLE_ENDINGS)
        return heading_key(layout.name) in (*self._files, *(heading_key(bare_name(e)) for e in entries))

    def label(self, entry: str) -> str:
        return f"{self.path.name} sheet {entry}" if self.workbook else entry

    def missing(self, name: str, ending: str = ".csv", otherwise: str = "") -> InputError:
        what = f"sheet {name}" if self.workbook else name + ending
        close = next((entry for entry in self.entries if nearest_heading(entry.split(".")[0], [name])), None)
        fix = otherwise or "`railfleet new` writes an example"
        if self.settings and not otherwise:
            fix += f". If the table is in a file of another name, give that as files.{name}"
        if close:
            self.taken[close] = name
            fix = f"If {quoted(close)} is it, {self.how_to_name(close, name, ending)}"
        return InputError(f"{self.path} has no {what}. {fix}.")

    def how_to_name(self, entry: str, name: str, ending: str = ".csv") -> str:
        """Advice on how to get `entry` read as `name`: rename it, or save it as a kind that is read."""
        if self.workbook:
            return f"rename it to {name}"
        if _ending(entry) in (YAML_ENDINGS if ending in YAML_ENDINGS else TABLE_ENDINGS):
            return f"rename it to {name}{_ending(entry)}"
        if ending in YAML_ENDINGS:
            return f"save it as {name}{ending}, with lines of `key: value`"
        return f"open it in a spreadsheet and save it as {name}.xlsx or {name}.csv"

    def table(self, layout: Layout, *, required: bool = True) -> InputTable | None:
        """None if the table is absent or cannot be read. What is wrong goes to `problems`."""
        if layout.name in self._tables:
            return self._tables[layout.name]
        with self.problems.collecting():
            if not self.has(layout) and required:
                raise self.missing(layout.name)
            if self.has(layout):
                self._tables[layout.name] = None
                self._tables[layout.name] = self._read(layout)
        return self._tables.get(layout.name)

    def lookup_table(self, layout: Layout) -> InputTable | None:
        """It may be one of the instance's own tables too, such as stations with a column of codes."""
        with self.problems.collecting():
            if not self.has(layout):
                raise self.missing(layout.name, otherwise="Add it, or change `lookup`")
            self.lookups.append(self._read(layout))
            return self.lookups[-1]
        return None

    def holds(self, layout: Layout) -> bool:
        """Whether the table exists and has its columns. No problem is reported."""
        trial = copy(self)
        trial.problems = Problems()
        trial.taken = {}
        trial._tables = {}
        return trial.table(layout, required=False) is not None

    def is_ignored(self, layout: Layout) -> bool:
        named = (entry for entry in self.entries if bare_name(entry).lower() == layout.name)
        return self.ignored.has(layout.name, *named)

    def expect(self, names: Iterable[str]) -> None:
        self.decoder.expect(names)

    def is_redirected(self, layout: Layout) -> bool:
        return heading_key(layout.name) in self._files

    def with_own_headings(self, layout: Layout) -> Layout:
        own = self.headings.get(layout.name, {})
        fields = tuple(
            replace(one, heading=own[one.name]) if one.name in own else one for one in layout.fields
        )
        return replace(layout, fields=fields, settings=None if layout.keyed else self.settings)

    def _read(self, layout: Layout) -> InputTable:
        layout = self.with_own_headings(layout)
        how = (self.problems, self.ignored, None if layout.keyed else self.selections.get(layout.name))
        if file := self._files.get(heading_key(layout.name)):
            return read_file(file, layout, self.decoder, *how)
        entry = self.find(layout.name) or ""
        if self.workbook is None:
            return read_file(self.path / entry, layout, self.decoder, *how)
        grid = self.workbook.grid(entry)
        return read_table(self.label(entry), layout, iter(grid.rows), grid, *how)


def read_file(
    path: Path,
    layout: Layout,
    decoder: Decoder,
    problems: Problems,
    ignored: Ignored,
    selection: Selection | None = None,
) -> InputTable:
    """One table from a text file, or from a workbook: the sheet of that name, or the only likely one."""
    if not is_spreadsheet(path):
        text = decoder.decode(read_bytes(path, limits.FILE_BYTES), path.name)
        if decoder.warning:
            problems.warn(decoder.warning)
        return read_table(path.name, layout, *csv_rows(text, path.name, layout), problems, ignored, selection)
    source = TableSource(path, problems)
    assert source.workbook
    named = source.find(layout.name)
    tops = {sheet: source.workbook.grid(sheet, limits.ROWS_ABOVE_HEADER + 1).rows for sheet in source.entries}
    filled = [sheet for sheet, top in tops.items() if top]
    headed = [sheet for sheet, top in tops.items() if find_header(top, layout)[1] > 1]
    named = named or (headed[0] if len(headed) == 1 else None)
    if named is None and len(filled) > 1:
        raise InputError(
            f"{path.name} has the sheets {listed(map(quoted, filled))}. "
            f"Rename the one to read to {layout.name}."
        )
    if not source.entries:
        raise source.missing(layout.name)
    sheet = named or (filled or source.entries)[0]
    grid = source.workbook.grid(sheet)
    table = read_table(source.label(sheet), layout, iter(grid.rows), grid, problems, ignored, selection)
    # A workbook may hold several tables, each on the sheet of its name.
    tables = {heading_key(one.name) for one in instance_layouts(source.rules)}
    for other in (other for other in filled if other != sheet):
        unused = Unused(source.label(other), quiet=ignored.has(other))
        if (
            has_required_headings(tops[other], layout)
            and heading_key(other) not in tables
            and tops[other][1:]
        ):
            hint = f"It looks like a second {layout.name} table. If it counts, move its rows to {sheet}."
            unused = replace(unused, hint=hint, ignore_as=other)
        table.unused.append(unused)
    return table


def bare_name(entry: str) -> str:
    return _ENDINGS.sub("", entry)


def _ending(entry: str) -> str:
    return Path(entry.strip()).suffix.lower()

"""An instance as pandas frames, and back. Frames are read as a workbook's sheets are, with all checks."""

import math
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from railfleet.solvers.core.settings import require
from railfleet.solvers.errors import InputError, suggestion
from railfleet.solvers.problem.instance import Instance

from ..files import limits, schema
from ..files.formats.cells import Cell
from ..files.formats.sheet import Sheet
from ..files.formats.workbooks.grid import SheetGrid
from ..files.formats.workbooks.reader import Workbook
from ..files.instance.reader import read_source
from ..files.instance.rule_files import RuleFiles, with_own_rules
from ..files.instance.setting_keys import FORMAT, SETTINGS
from ..files.instance.writer import filled_sheets, written_form
from ..files.problems import Problems
from ..files.tables.sources import TableSource


def frames_of_instance(instance: Instance) -> dict[str, Any]:
    settings, sheets = written_form(instance)
    nested: dict[str, Any] = {}
    for key, value in settings.items():
        group, _, name = key.rpartition(".")
        if value is not None:
            (nested.setdefault(group, {}) if group else nested)[name] = value
    return {"settings": nested} | {name: frame_of(sheet) for name, sheet in filled_sheets(sheets).items()}


def frame_of(sheet: Sheet) -> pd.DataFrame:
    return pd.DataFrame.from_records(list(sheet.rows), columns=list(sheet.header))


def instance_of_frames(settings: Mapping[str, Any], frames: Mapping[str, Any], rules: RuleFiles) -> Instance:
    require(isinstance(settings, Mapping), "settings must be a dict, with the keys of instance.yaml")
    every_rule = with_own_rules(rules)
    known = [layout.name for layout in schema.instance_layouts(every_rule)]
    # Other tables are of use only as lookups, or to a rule that the reader will ask for by its name.
    if not settings.keys() & {"lookup", "rules"}:
        for name in frames.keys() - set(known):
            raise InputError(f"an instance has no table {name}. {suggestion(name, known)}")
    pairs = _dotted({"format": FORMAT, **settings})
    sheets: dict[str, list[list[Cell]]] = {SETTINGS.name: [["key", "value"], *map(list, pairs)]}
    sheets |= {name: _rows(name, frame) for name, frame in frames.items() if frame is not None}
    return read_source(_FrameSource(Path("from_frames"), Problems(), every_rule, _Frames(sheets))).instance


class _Frames(Workbook):
    def __init__(self, rows: dict[str, list[list[Cell]]]) -> None:
        self._rows = rows
        self.sheets = list(rows)

    def grid(self, sheet: str, most_rows: int | None = None) -> SheetGrid:
        return SheetGrid(sheet, rows=self._rows[sheet][:most_rows])


class _FrameSource(TableSource):
    def label(self, entry: str) -> str:
        return "settings" if entry == SETTINGS.name else f"frame {entry}"

    def missing(self, name: str, ending: str = "", otherwise: str = "") -> InputError:
        return InputError(f"there is no frame {name}. {otherwise or 'generate().frames() is an example'}.")


def _dotted(settings: Mapping[Any, Any], above: str = "") -> Iterator[tuple[str, Cell]]:
    for key, value in settings.items():
        if isinstance(value, Mapping) and value:
            yield from _dotted(value, f"{above}{key}.")
        elif isinstance(value, list | tuple):
            yield f"{above}{key}", ", ".join(f'"{one}"' if "," in str(one) else str(one) for one in value)
        elif value is not None:
            yield f"{above}{key}", _cell(value)


def _rows(name: str, frame: Any) -> list[list[Cell]]:
    try:
        frame = pd.DataFrame(frame)
        # An index that only counts the rows is no column. That of a pivot or a group is.
        if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
            frame = frame.reset_index(drop=set(frame.index.names) <= set(frame.columns))
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} cannot be read as a frame: {error}") from None
    require(len(frame) <= limits.ROWS, f"frame {name} is over the limit of {limits.ROWS:,} rows")
    columns = ([_cell(heading), *map(_cell, column.array)] for heading, column in frame.items())
    return list(map(list, zip(*columns, strict=True)))


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, Real | Decimal) and math.isfinite(value):
        # By its digits, or a float32's 0.1 would become 0.10000000149.
        return float(str(value)) if isinstance(value, np.float32 | np.float16) else float(value)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return value.isoformat() if isinstance(value, date) else str(value)

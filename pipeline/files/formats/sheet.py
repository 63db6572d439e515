"""A table to be written as a CSV file or as a workbook's sheet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Sheet:
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    notes: Mapping[str, str] = field(default_factory=dict)  # by column; only a workbook shows them


WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".ods", ".xls")


def is_spreadsheet(path: Path) -> bool:
    """Any workbook that can be read."""
    return path.suffix.lower() in WORKBOOK_ENDINGS


def is_workbook(path: Path) -> bool:
    """The kind that is written."""
    return path.suffix.lower() in (".xlsx", ".xlsm")

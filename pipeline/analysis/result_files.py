"""The files of a run that people and their scripts read."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..files.formats.csv_writer import csv_text
from ..files.formats.yaml_writer import yaml_text
from ..store.record import RunRecord
from .result_tables import ResultTables

TUNED_ON_COMMENT = "# tuned_on: "
TUNED_AT_COMMENT = "# tuned_at: "


def result_files(record: RunRecord) -> dict[str, str]:
    """Their texts, by name."""
    tables = ResultTables(record).by_name()
    files = {f"{name}.csv": csv_text(table.header, table.rows) for name, table in tables.items()}
    # These are comments, so that every key is a label.
    head = "# format: 1\n"
    if record.tuned_on:
        head += f"{TUNED_ON_COMMENT}{json.dumps(record.tuned_on)}\n"
    if record.tuned_at:
        head += (
            f"{TUNED_AT_COMMENT}{json.dumps({label: vars(one) for label, one in record.tuned_at.items()})}\n"
        )
    return files | {"tuned.yaml": head + yaml_text(record.tuned or {}, compact=False)}


def read_comment(tuned: Path, start: str) -> Any:
    """The value in one of the comments of a `tuned.yaml`, or None."""
    for line in tuned.read_text(encoding="utf-8", errors="replace").splitlines():
        if line.startswith(start):
            with suppress(ValueError):
                return json.loads(line.removeprefix(start))
    return None

"""MLflow stores its artifacts' paths in full, so they are corrected when a store is moved or copied."""

import sqlite3
from contextlib import closing
from pathlib import Path

from .destination import ARTIFACTS, DATABASE

_SECONDS_TO_WAIT = 60


def artifact_root(store: Path) -> str:
    return f"{(store / ARTIFACTS).as_uri()}/"


def follow_store(store: Path) -> None:
    here = artifact_root(store)
    with closing(sqlite3.connect(store / DATABASE, timeout=_SECONDS_TO_WAIT)) as database, database:
        locations = database.execute("SELECT artifact_location FROM experiments").fetchall()
        parts = [(location or "").rpartition(f"/{ARTIFACTS}/") for (location,) in locations]
        for before in {head + folder for head, folder, _ in parts if head.startswith("file:")} - {here}:
            for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                database.execute(
                    f"UPDATE {table} SET {column} = :here || substr({column}, length(:before) + 1) "
                    f"WHERE substr({column}, 1, length(:before)) = :before",
                    {"here": here, "before": before},
                )

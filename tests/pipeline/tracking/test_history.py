import sqlite3
from contextlib import closing

from railfleet.pipeline.store.store import Store
from railfleet.pipeline.tracking.client import mlflow_client
from railfleet.pipeline.tracking.destination import Destination
from railfleet.pipeline.tracking.history import tracked_runs
from tests.support import railfleet


def test_history_goes_past_a_page_of_runs(tmp_path):
    destination = Destination(Store(tmp_path), None)
    with mlflow_client(destination) as client:
        client.create_run("0", tags={"someone": "else's"})
    # Through the client, a thousand runs would take a quarter of a minute.
    with closing(sqlite3.connect(tmp_path / "mlflow.db")) as database, database:
        for number in range(1005):
            run = f"{number:032x}"
            columns = (
                "run_uuid, name, status, start_time, lifecycle_stage, artifact_uri, experiment_id, user_id"
            )
            database.execute(
                f"INSERT INTO runs ({columns}) VALUES (?, 'a', 'FINISHED', 1, 'active', '', 0, '')", [run]
            )
            tags = [("railfleet.kind", "experiment", run), ("railfleet.id", f"{number:04}", run)]
            database.executemany("INSERT INTO tags (key, value, run_uuid) VALUES (?, ?, ?)", tags)
    assert [run.id for run in tracked_runs(destination)[0]] == [f"{number:04}" for number in range(1005)]


def test_an_empty_history_creates_no_store(tmp_path):
    assert "no such run" in railfleet("history", cwd=tmp_path).stdout
    assert not list(tmp_path.iterdir())

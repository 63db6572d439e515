import lzma
import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.support import DATA, railfleet, railfleet_json


@pytest.fixture
def store(tmp_path):
    store = shutil.copytree(DATA / "format-1" / "results", tmp_path / "results")
    (store / "mlflow.db").write_bytes(lzma.decompress((store / "mlflow.db.xz").read_bytes()))
    return store


def revision(path, new=None):
    with closing(sqlite3.connect(path)) as database, database:
        if new:
            database.execute("UPDATE alembic_version SET version_num = ?", [new])
        return database.execute("SELECT version_num FROM alembic_version").fetchone()[0]


def test_a_database_one_schema_behind_is_backed_up_and_migrated(store):
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config, _get_latest_schema_revision

    command.downgrade(_get_alembic_config(f"sqlite:///{store}/mlflow.db"), "-1")
    behind = revision(store / "mlflow.db")
    assert behind != _get_latest_schema_revision()
    assert [run["name"] for run in railfleet_json("history", "--store", store)["runs"]] == ["kept"]
    assert revision(store / "mlflow.db") == _get_latest_schema_revision()
    assert revision(store / f"mlflow.db.{behind}.backup") == behind


def test_a_database_of_a_later_mlflow_is_left_alone(store):
    revision(store / "mlflow.db", new="ffffffffffff")
    done = railfleet("history", "--store", store)
    assert (done.returncode, "upgrade MLflow" in done.stderr) == (1, True)
    assert revision(store / "mlflow.db") == "ffffffffffff"

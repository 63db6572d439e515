import pytest
from sqlalchemy import event

from railfleet.tuning.storage import Storage, StorageError, StoredStudy


def test_a_full_disk_under_optunas_database_is_named(tmp_path):
    storage = Storage(f"sqlite:///{tmp_path}/optuna.db")
    study = StoredStudy(storage, "study")
    event.listen(storage.database.engine, "checkout", lambda one, *_: one.execute("PRAGMA max_page_count=1"))
    with pytest.raises(StorageError, match=r"Optuna's database .*optuna\.db: database or disk is full"):
        study.describe(long="x" * 100_000)
    storage.close()

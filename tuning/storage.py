"""Optuna's database, as a copy of studies that are run in memory.

A resumed study is run again from its start on results that are already stored, so it proposes the same
points. Only finished trials are copied: none is ever left running, and none is stored twice.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import optuna
from optuna.trial import FrozenTrial
from sqlalchemy.exc import SQLAlchemyError

from railfleet.solvers.errors import RailfleetError

optuna.logging.set_verbosity(optuna.logging.ERROR)
warnings.filterwarnings("ignore", category=optuna.exceptions.ExperimentalWarning)

_SECONDS_TO_WAIT = 60


class StorageError(RailfleetError):
    """Optuna's database cannot be opened or written."""


class Storage:
    def __init__(self, url: str) -> None:
        self._url = url
        self._lock = threading.Lock()
        options = {"sqlite": {"timeout": _SECONDS_TO_WAIT}, "postgresql": {"connect_timeout": 10}}
        waiting = options.get(url.split(":")[0].split("+")[0], {})
        engine_options = {"connect_args": waiting, "pool_pre_ping": True}
        with self.writing():
            try:
                self.database = optuna.storages.RDBStorage(url, engine_options)
            except SQLAlchemyError:
                # Another experiment may have been creating the same tables.
                self.database = optuna.storages.RDBStorage(url, engine_options)

    def close(self) -> None:
        with self._lock:
            self.database.remove_session()
            self.database.engine.dispose()

    @contextmanager
    def writing(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            except (
                SQLAlchemyError,
                optuna.exceptions.StorageInternalError,
                ImportError,
                RuntimeError,
            ) as error:
                cause: Any = error.__cause__ or error
                reason = str(getattr(cause, "orig", None) or cause).strip().splitlines()[0]
                raise StorageError(f"Optuna's database {self._url}: {reason}") from None


class StoredStudy:
    def __init__(self, storage: Storage, name: str) -> None:
        self._storage = storage
        self._name = name
        self._copied = 0
        with storage.writing():
            self._study = self._open()
            self._earlier = self._study.get_trials(deepcopy=False)

    def add(self, trial: FrozenTrial) -> None:
        position = self._copied
        self._copied = self._copied + 1
        with self._storage.writing():
            if position < len(self._earlier):
                if _contents(self._earlier[position]) == _contents(trial):
                    return
                # A run that failed before has now succeeded, and the search takes another way from here.
                self._earlier = self._earlier[:position]
                optuna.delete_study(study_name=self._name, storage=self._storage.database)
                self._study = self._open()
                self._study.add_trials(self._earlier)
            self._study.add_trial(trial)

    def describe(self, **attributes: Any) -> None:
        with self._storage.writing():
            for name, value in attributes.items():
                self._study.set_user_attr(name, value)

    def _open(self) -> optuna.Study:
        database = self._storage.database
        return optuna.create_study(study_name=self._name, storage=database, load_if_exists=True)


def _contents(trial: FrozenTrial) -> object:
    return trial.state, trial.params, trial.value

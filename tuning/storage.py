"""Optuna's database, as a copy of studies that are run in memory.

A resumed study is run again from its start on results that are already stored, so it proposes the same
points. A trial is copied as it stands after each round: none is ever left running, and none is stored twice.

Optuna's `add_trial` cannot change a trial, and makes several queries for each parameter. So the rows are
written here, a round in one transaction.
"""

import json
import threading
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import optuna
from optuna.distributions import distribution_to_json
from optuna.storages._rdb import models
from optuna.trial import FrozenTrial
from sqlalchemy import Connection, delete, insert
from sqlalchemy.exc import SQLAlchemyError

from railfleet.solvers.errors import RailfleetError

optuna.logging.set_verbosity(optuna.logging.ERROR)
warnings.filterwarnings("ignore", category=optuna.exceptions.ExperimentalWarning)

_SECONDS_TO_WAIT = 60
_PARTS_OF_A_TRIAL: tuple[Any, ...] = (
    models.TrialValueModel,
    models.TrialParamModel,
    models.TrialIntermediateValueModel,
    models.TrialUserAttributeModel,
    models.TrialSystemAttributeModel,
)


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
        with storage.writing():
            self._study = optuna.create_study(study_name=name, storage=storage.database, load_if_exists=True)
            self._id = storage.database.get_study_id_from_name(name)
            earlier = self._study.get_trials(deepcopy=False)
        self._rows = {trial.number: trial._trial_id for trial in earlier}
        self._contents = {trial.number: _contents(trial) for trial in earlier}

    def put(self, trials: Mapping[int, FrozenTrial]) -> None:
        """By number. Each takes the place of what was stored under that number."""
        changed = {
            number: one for number, one in trials.items() if self._contents.get(number) != _contents(one)
        }
        with self._storage.writing(), self._storage.database.engine.begin() as connection:
            self._delete(connection, changed.keys() & self._rows.keys())
            rows: dict[Any, list[dict[str, Any]]] = {table: [] for table in _PARTS_OF_A_TRIAL}
            for number, trial in changed.items():
                row = self._rows[number] = self._insert(connection, number, trial)
                self._contents[number] = _contents(trial)
                for table, part in _parts(trial):
                    rows[table].append(part | {"trial_id": row})
            for table in filter(rows.get, rows):
                connection.execute(insert(table), rows[table])

    def keep_only(self, numbers: Collection[int]) -> None:
        """If a run that failed before has now succeeded, the search has taken another way from there."""
        with self._storage.writing(), self._storage.database.engine.begin() as connection:
            self._delete(connection, self._rows.keys() - numbers)

    def describe(self, **attributes: Any) -> None:
        with self._storage.writing():
            for name, value in attributes.items():
                self._study.set_user_attr(name, value)

    def _insert(self, connection: Connection, number: int, trial: FrozenTrial) -> int:
        row = {
            "study_id": self._id,
            "number": number,
            "state": trial.state,
            "datetime_start": trial.datetime_start,
            "datetime_complete": trial.datetime_complete,
        }
        keys: Any = connection.execute(insert(models.TrialModel), row).inserted_primary_key
        return keys[0]

    def _delete(self, connection: Connection, numbers: Collection[int]) -> None:
        rows = [self._rows.pop(number) for number in numbers]
        for number in numbers:
            del self._contents[number]
        for table in (*_PARTS_OF_A_TRIAL, models.TrialModel) if rows else ():
            connection.execute(delete(table).where(table.trial_id.in_(rows)))


def _parts(trial: FrozenTrial) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The trial's rows in the other tables. Its values are all finite."""
    if trial.value is not None:
        finite = models.TrialValueModel.TrialValueType.FINITE
        yield models.TrialValueModel, {"objective": 0, "value": trial.value, "value_type": finite}
    for name, value in trial.params.items():
        distribution = trial.distributions[name]
        row = {
            "param_name": name,
            "param_value": distribution.to_internal_repr(value),
            "distribution_json": distribution_to_json(distribution),
        }
        yield models.TrialParamModel, row
    for step, mean in trial.intermediate_values.items():
        kind = models.TrialIntermediateValueModel.TrialIntermediateValueType.FINITE
        row = {"step": step, "intermediate_value": mean, "intermediate_value_type": kind}
        yield models.TrialIntermediateValueModel, row
    for key, value in trial.user_attrs.items():
        yield models.TrialUserAttributeModel, {"key": key, "value_json": json.dumps(value)}


def _contents(trial: FrozenTrial) -> object:
    return trial.state, trial.params, trial.value, trial.user_attrs

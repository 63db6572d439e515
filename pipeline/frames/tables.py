"""One experiment run's frames. Those that are CSV files too are made from the same tables."""

import math
from dataclasses import astuple, fields
from typing import Any

import pandas as pd

from ..analysis.effort import steps
from ..analysis.pairwise import instance_results
from ..analysis.result_tables import ResultTables
from ..analysis.statistics import Contrast
from ..common.terminal import note
from ..files.formats.sheet import Sheet
from ..files.variation.values import varied_setting
from ..store.record import RunRecord

_LABELS = ("id", "started", "commit", "branch")


def frames_of(record: RunRecord) -> dict[str, pd.DataFrame]:
    tables = ResultTables(record)
    if record.tuning and not record.tuning_runs:
        note(f"Warning: run {record.id} has no sound tuning.csv in this store, so its trials are left out.")
    runs = _frame(tables.runs(), "figure")  # its rows are the record's replications, in their order
    keys = runs[[*tables.keys, "replication"]]
    if not record.uncertain:
        rated = _frame(tables.indicators(), "figure").drop(columns=keys.columns)
        runs = runs.rename(columns={name: f"figure:{name}" for name in rated}).join(rated)
    return {
        "runs": _with_settings(runs, record),
        "trials": _frame(tables.tuning(), "setting"),
        "curves": _curves(record, keys),
        "fronts": _frame(tables.fronts(), "figure"),
        "tests": _tests(record, keys),
        "trainings": _frame(tables.trainings(), "figure"),
        "training_curves": _frame(tables.training_curves(), "figure"),
    }


def _frame(table: Sheet, prefix: str) -> pd.DataFrame:
    """A user's column that is named like one of `_LABELS` gets the prefix."""
    names = [f"{prefix}:{name}" if name in _LABELS else name for name in table.header]
    return pd.DataFrame({name: _column([row[at] for row in table.rows]) for at, name in enumerate(names)})


def _column(cells: list[Any]) -> list[Any]:
    """A column that mixes numbers with other values is all text, so that pandas can sort it."""
    numeric = all(cell is None or isinstance(cell, int | float) for cell in cells)
    return [math.nan if cell in (None, "") else cell if numeric else str(cell) for cell in cells]


def _with_settings(runs: pd.DataFrame, record: RunRecord) -> pd.DataFrame:
    """As in tuning.csv, a setting that is named like another column gets `setting:` before its name."""
    by_label = {label: one.settings for label, one in record.algorithms.items()}
    settings = pd.DataFrame([by_label.get(run.algorithm, {}) for run in record.replications])
    return runs.join(settings.rename(columns={name: f"setting:{name}" for name in (*runs, *_LABELS)}))


def _curves(record: RunRecord, keys: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for position, run in enumerate(record.replications):
        evaluations, scores = steps(run, "evaluations")
        seconds, _ = steps(run, "seconds")
        points = dict.fromkeys(zip(seconds, evaluations.astype(int), scores, strict=True))
        rows += [(position, *point) for point in points]
    return _keyed(keys, rows, ["seconds", "evaluations", "score"])


def _tests(record: RunRecord, keys: pd.DataFrame) -> pd.DataFrame:
    """A varied algorithm is named by its label, as in `ga [population=14]`."""
    position = {run.instance: at for at, run in enumerate(record.replications)}
    rows = [
        (position[result.facts.name], basis, tests.budget, *pair, *astuple(contrast))
        for result in instance_results(record)
        for basis, tests in result.tests.items()
        for pair, contrast in tests.pairs.items()
    ]
    of_instances = keys[["instance", *(key for key in record.varied_keys if not varied_setting(key))]]
    columns = ["basis", "budget", "first", "second", *(one.name for one in fields(Contrast))]
    return _keyed(of_instances, rows, columns).astype(dict.fromkeys(("budget", "low", "high"), float))


def _keyed(keys: pd.DataFrame, rows: list[tuple[Any, ...]], columns: list[str]) -> pd.DataFrame:
    """Each of `rows` starts with its position in `keys`."""
    values = pd.DataFrame([row[1:] for row in rows], columns=columns)
    return keys.iloc[[row[0] for row in rows]].reset_index(drop=True).join(values)

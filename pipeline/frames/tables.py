"""One experiment run's frames. Those that are CSV files too are read from those, so the two always agree."""

import tempfile
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.effort import steps
from ..analysis.pairwise import instance_results
from ..analysis.statistics import Contrast
from ..common.safe_text import plain_text
from ..common.terminal import note
from ..files.variation.values import varied_setting
from ..report.result_files import write_results, write_tuning
from ..store.record import RunRecord
from ..store.run_folder import RunFolder

_WHERE_ABSENT = {
    "fronts": ("replication", "profit", "delay", "fleet"),
    "trainings": ("training", "seed", "seconds", "episodes", "model"),
    "training_curves": ("training", "episodes", "seconds", "score"),
}
_LABELS = ("id", "started")
# These stay text, also where a name looks like a number.
_TEXTS = ("instance", "algorithm", "scenario", "stopped_by", "node")


def frames_of(record: RunRecord, folder: RunFolder | None) -> dict[str, pd.DataFrame]:
    """The tables are written afresh, since an unfinished run has none, nor has one from MLflow."""
    with tempfile.TemporaryDirectory() as scratch:
        write_results(Path(scratch), record)
        write_tuning(Path(scratch), [], {}, None)
        tables = {path.stem: _read(path) for path in Path(scratch).glob("*.csv")}
    if folder and (folder.path / "tuning.csv").exists():
        tables["tuning"] = _read(folder.path / "tuning.csv")
    elif record.tuning:
        note(f"Warning: run {record.id} has no tuning.csv in this store, so its trials are left out.")
    runs = tables["runs"]  # its rows are the record's replications, in their order
    keys = runs[["instance", "algorithm", *record.varied_keys, "replication"]]
    if "indicators" in tables:
        rated = tables["indicators"].drop(columns=keys.columns)
        runs = runs.rename(columns={name: f"figure:{name}" for name in rated}).join(rated)
    frames = {
        "runs": _with_settings(runs.rename(columns={name: f"figure:{name}" for name in _LABELS}), record),
        "trials": tables["tuning"].rename(columns={name: f"setting:{name}" for name in _LABELS}),
        "curves": _curves(record, keys),
        "tests": _tests(record, keys),
    }
    for name, columns in _WHERE_ABSENT.items():
        table = tables.get(name, pd.DataFrame(columns=[*keys.columns[:-1], *columns]))
        frames[name] = table.rename(columns={name: f"figure:{name}" for name in _LABELS})
    return frames


def _read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(
        path,
        dtype=dict.fromkeys(_TEXTS, str),
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    )
    for name in [name for name in table if pd.api.types.is_string_dtype(table[name].dtype)]:
        table[name] = table[name].map(lambda cell: plain_text(cell) if isinstance(cell, str) else cell)
    return table.rename(columns=plain_text)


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

"""One experiment run's frames. Those that are CSV files too are read from those, so the two always agree."""

import tempfile
from dataclasses import astuple, fields
from pathlib import Path

import pandas as pd

from ..analysis.effort import steps
from ..analysis.pairwise import instance_results
from ..analysis.statistics import Contrast
from ..common.safe_text import plain_text
from ..common.terminal import note
from ..report.result_files import write_results, write_tuning
from ..store.record import RunRecord
from ..store.run_folder import RunFolder

_RUN = ["instance", "algorithm", "replication"]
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
    runs = tables["runs"]
    if "indicators" in tables and len(runs):
        runs = runs.merge(tables["indicators"], how="left", on=_RUN)
    return {
        "runs": _with_settings(runs, record),
        "trials": tables["tuning"].rename(columns={name: f"setting:{name}" for name in _LABELS}),
        "curves": _curves(record),
        "fronts": tables.get("fronts", pd.DataFrame(columns=[*_RUN, "profit", "delay", "fleet"])),
        "tests": _tests(record),
    }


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
    settings = pd.DataFrame([one.settings for one in record.algorithms.values()], list(record.algorithms))
    clashes = {name: f"setting:{name}" for name in (*runs, *_LABELS)}
    return runs.join(settings.rename(columns=clashes), on="algorithm") if len(runs) else runs


def _curves(record: RunRecord) -> pd.DataFrame:
    rows = []
    for run in record.replications:
        (evaluations, scores), (seconds, _) = steps(run, "evaluations"), steps(run, "seconds")
        points = dict.fromkeys(zip(seconds, evaluations.astype(int), scores, strict=True))
        rows += [(run.instance, run.algorithm, run.replication, *point) for point in points]
    return pd.DataFrame(rows, columns=[*_RUN, "seconds", "evaluations", "score"])


def _tests(record: RunRecord) -> pd.DataFrame:
    rows = [
        (result.facts.name, basis, tests.budget, *pair, *astuple(contrast))
        for result in instance_results(record)
        for basis, tests in result.tests.items()
        for pair, contrast in tests.pairs.items()
    ]
    columns = ["instance", "basis", "budget", "first", "second", *(one.name for one in fields(Contrast))]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(("budget", "low", "high"), float))

"""`load_results`."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path

import pandas as pd

from railfleet.solvers.errors import InputError

from ..common.terminal import note
from ..store.record import RunRecord
from ..tracking.archive import Archive
from .tables import frames_of


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Every frame starts with the experiment run's `id`, `started`, `commit` and `branch`.

    Attributes:
        runs: A row for each replication, with its indicators, its settings and the varied keys.
        trials: A row for each solver run of tuning.
        curves: Each replication's best `score` by `evaluations` and `seconds`.
        fronts: A row for each point of each replication's front.
        tests: A row for each test of a pair of algorithms.
        trainings: A row for each call of a solver's `train`.
        training_curves: The `score` that each of those reported, by `episodes` and `seconds`.
    """

    runs: pd.DataFrame
    trials: pd.DataFrame
    curves: pd.DataFrame
    fronts: pd.DataFrame
    tests: pd.DataFrame
    trainings: pd.DataFrame
    training_curves: pd.DataFrame
    _last: RunRecord

    def __repr__(self) -> str:
        return f"Results({', '.join(f'{name}: {len(getattr(self, name)):,} rows' for name in _FRAMES)})"

    def _repr_html_(self) -> str:
        from ..report.experiment.page import notebook_summary

        runs = self.runs["id"].nunique()
        several = f" The last of the {runs:,} runs:" if runs > 1 else ""
        return f"<p><code>{self!r}</code>{several}</p>{notebook_summary(self._last)}"


_FRAMES = [part.name for part in fields(Results) if not part.name.startswith("_")]


def load_results(
    id: str | Iterable[str] = "latest",
    store: str | os.PathLike[str] | None = None,
    *,
    tracking: str | None = None,
    name: str | None = None,
) -> Results:
    """The results of an experiment run, or of several, as pandas frames.

    Args:
        id: A run's id, a commit, a branch, `latest` or `previous`; a list of those; or `all` that have ended.
            An unfinished run is read as far as it has come: give its id, or `latest` if no run has ended.
        store: The folder of results. The default is `RAILFLEET_STORE`, or `results`.
        tracking: MLflow's server or database, for runs that the store lacks.
        name: The experiment whose runs are meant, where `id` is no id.
    """
    references = [id] if isinstance(id, str) else list(id) if isinstance(id, Iterable) else []
    if not references or not all(isinstance(one, str) for one in references):
        raise InputError(
            f'id must be the id of a run, "latest", "previous", "all" or a list of those, not {id!r}'
        )
    archive = Archive(Path(store) if store else None, tracking)
    if references == ["all"]:
        references = [run.id for run in archive.ended_runs(name)] or [
            "latest"
        ]  # which says that there is none
    if references == ["latest"] and not archive.ended_runs(name):
        references = [run.id for run in archive.runs() if name in (None, run.name)][-1:] or references
    records = {record.id: record for record in (archive.record(one, name) for one in references)}
    each = [_labelled(record) for record in records.values()]
    return Results(
        **{name: _stacked([one[name] for one in each]) for name in _FRAMES}, _last=[*records.values()][-1]
    )


def _labelled(record: RunRecord) -> dict[str, pd.DataFrame]:
    if record.status in ("running", "interrupted"):
        note(f"Run {record.id} is unfinished, so these are its results so far.")
    frames = frames_of(record)
    for frame in frames.values():
        frame.insert(0, "id", record.id)
        frame.insert(1, "started", pd.Timestamp(record.started))
        frame.insert(2, "commit", record.origin.commit)
        frame.insert(3, "branch", record.origin.branch)
    return frames


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """An empty frame would turn columns of numbers into objects."""
    return pd.concat([one for one in frames if len(one)] or frames[:1], ignore_index=True)

"""`railfleet history [NAME]`: past runs, from MLflow."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from railfleet.solvers.errors import InputError, suggestion

from ...common.formatting import number, percent
from ...common.tables import ReportTable, columns_of, text_table
from ...common.terminal import note
from ..options import add_store_options
from ..outcome import Outcome

if TYPE_CHECKING:
    from ...store.past_run import PastRun

_HEADER = ("Run", "Experiment", "Started (UTC)", "Code", "Commit", "Note", "Status", "Instance", "Algorithm")
_FIGURES = ("Gap", "Hypervolume", "Evaluations/s")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="only this experiment's runs")
    parser.add_argument("--last", type=int, metavar="N", help="only the last N runs")
    add_store_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from ...tracking.archive import Archive
    from ...tracking.history import past_runs

    if arguments.last is not None and arguments.last < 1:
        raise InputError(f"--last must be 1 or more, not {arguments.last}")
    archive = Archive(arguments.store, arguments.tracking)
    known = past_runs(archive.destination)
    if missing := {run.id for run in archive.store.runs()} - {run.id for run in known}:
        note(f"Runs in the store but not on this MLflow: {len(missing)}. See `railfleet sync`.")
    runs = [run for run in known if arguments.name in (None, run.name)][-(arguments.last or 0) :]
    if runs:
        text = text_table(_table(runs))
    else:
        hint = suggestion(arguments.name or "", sorted({run.name for run in known}))
        text = f"There is no such run in {archive.destination}. {hint}".strip()
    return Outcome({"runs": [asdict(run) for run in runs]}, text)


def _table(runs: list[PastRun]) -> ReportTable:
    """A row for each algorithm on each instance. Only a run's first row names the run."""
    names = []
    figures = []
    for run in runs:
        head = [run.id, run.name, run.started[:16].replace("T", " "), run.code_version]
        head += [run.origin.revision, run.origin.note, run.status]
        if not run.headlines:
            names.append([*head, "", ""])
            figures.append(["", "", ""])
        for one in run.headlines:
            names.append([*head, one.instance, one.algorithm])
            figures.append([percent(one.gap, 2), number(one.hypervolume, 3), number(one.speed)])
            head = [""] * len(head)
    named = [
        one for one in columns_of(names, *_HEADER) if any(one.values) or one.title not in ("Commit", "Note")
    ]
    return ReportTable(*named, *columns_of(figures, *_FIGURES, show=str))

"""Past runs for the terminal: a line for each, and the changes among them."""

from collections.abc import Sequence
from functools import partial

from ..analysis.over_time.best import BestPlan
from ..analysis.over_time.history import HistoryChange, new_conditions
from ..common.formatting import isolated, joined, money, number, percent, points
from ..common.tables import Column, ReportTable, columns_of
from ..store.past_run import PastRun

_MOST_ALGORITHMS_SHOWN = 5
_gap = partial(percent, decimals=2)


def history_table(
    shown: Sequence[PastRun], every: Sequence[PastRun], changes: Sequence[HistoryChange]
) -> ReportTable:
    """`every` has the runs before those that are `shown` too."""
    columns = [Column("Run", [run.id for run in shown])]
    for title, values, plain in (
        ("Experiment", [run.name for run in shown], None),
        ("Commit", [run.origin.revision for run in shown], ""),
        ("Branch", [run.origin.branch for run in shown], ""),
        ("Note", [run.origin.note for run in shown], ""),
        ("Status", [run.status for run in shown], "finished"),
    ):
        if set(values) != {plain}:
            columns.append(Column(title, values))
    labels = list(dict.fromkeys(one.algorithm for run in shown for one in run.algorithms))
    if len(labels) <= _MOST_ALGORITHMS_SHOWN:
        gaps = [{one.algorithm: one.gap for one in run.algorithms} for run in shown]
        columns += [Column(f"Gap: {label}", [one.get(label) for one in gaps], _gap) for label in labels]
    else:
        leaders = [min(run.algorithms, key=lambda one: one.gap, default=None) for run in shown]
        columns.append(Column("Best", [one and one.algorithm for one in leaders]))
        columns.append(Column("Its gap", [one and one.gap for one in leaders], _gap))
    marks = {run_id: [f"new {joined(what)}"] for run_id, what in new_conditions(every).items()}
    for change in changes:
        marks.setdefault(change.run, []).append(_mark(change))
    if any(run.id in marks for run in shown):
        columns.append(Column("Changes", ["; ".join(marks.get(run.id, ())) for run in shown]))
    return ReportTable(*columns)


def change_sentence(change: HistoryChange) -> str:
    since = change.since_commit[:10] or f"run {change.since_run}"
    until = change.commit[:10] or f"run {change.run}"
    size = (
        f"{points(abs(change.size))[1:]} points" if change.measure == "gap" else percent(abs(change.size), 0)
    )
    moved = "rose" if change.size > 0 else "fell"
    what = f"the {change.measure} of {isolated(change.algorithm)} {moved} by {size}"
    if change.kind == "drift":
        return f"{change.verdict.capitalize()}: {what} little by little, from {since} to {until}."
    return f"{change.verdict.capitalize()}: {what} at {until}. The run before was of {since}."


def headlines_table(runs: Sequence[PastRun]) -> ReportTable:
    lines = [(run, one) for run in runs for one in run.headlines]
    return ReportTable(
        *columns_of(
            [(run.id, one.instance, one.algorithm) for run, one in lines], "Run", "Instance", "Algorithm"
        ),
        Column("Gap", [one.gap for _, one in lines], _gap),
        Column("Hypervolume", [one.hypervolume for _, one in lines], partial(number, decimals=3)),
        Column("Evaluations/s", [one.speed for _, one in lines], number),
    )


def best_table(plans: Sequence[BestPlan]) -> ReportTable:
    return ReportTable(
        Column("Instance", [one.instance for one in plans]),
        Column("Algorithm", [one.algorithm for one in plans]),
        Column("Score", [one.score for one in plans], money),
        Column("Gap", [one.gap for one in plans], _gap),
        Column("Run", [one.run for one in plans]),
        Column("Commit", [one.commit[:10] or None for one in plans]),
    )


def _mark(change: HistoryChange) -> str:
    size = f"{points(change.size)} points" if change.measure == "gap" else f"{change.size:+.0%}"
    drift = " (drift)" if change.kind == "drift" else ""
    return f"{change.algorithm} {change.measure} {size}{drift}"

"""The verdict on two runs, as a document."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..analysis.over_time.verdicts import AlgorithmVerdict, Change, Comparison
from ..analysis.statistics import TOO_FEW
from ..common.formatting import joined, moment, money, number, p_value, percent, points, setting
from ..common.redaction import redact
from ..common.tables import Column, ReportTable, columns_of
from ..documents.document import Block, Bullets, Conclusion, Document, Paragraph, Table
from ..store.record import EXACT, RunRecord

_SHOW: dict[str, Callable[[float], str]] = {
    "score": money,
    "hypervolume": partial(number, decimals=4),
    "speed": lambda speed: f"{number(speed)}/s",
}


def comparison_document(old: RunRecord, new: RunRecord, comparison: Comparison, verbose: bool) -> Document:
    """Without `verbose`, only the rows that changed are shown."""
    rows = [row for row in comparison.rows if verbose or row.verdict != "same"]
    if verbose:
        rows += [replace(change, note="not judged") for change in comparison.unjudged]
    algorithms = [one for one in comparison.algorithms if one.algorithm != EXACT or one.reasons]
    blocks: list[Block] = [
        Conclusion(_verdict(comparison)),
        Bullets([_heading("Old", old), _heading("New", new)], sign=""),
        Table("verdicts", _verdicts(algorithms)),
        Table("changes", _changes(rows)),
        _differences(comparison),
        Bullets(comparison.notes),
    ]
    return Document(f"Railfleet: {new.name}", blocks, conclusion_last=True)


def _heading(role: str, record: RunRecord) -> str:
    origin = record.origin
    commit = f"commit {origin.revision}" if origin.commit else ""
    facts = [record.name, moment(record.started), commit, origin.branch, origin.note]
    return f"{role}: {record.id} ({', '.join(filter(None, facts))})"


def _verdicts(algorithms: list[AlgorithmVerdict]) -> ReportTable:
    def interval(one: AlgorithmVerdict) -> str | None:
        known = one.low is not None and one.high is not None and one.verdict != "identical"
        return f"{points(one.low)} to {points(one.high)}" if known else None

    columns = [
        Column("Algorithm", [one.algorithm for one in algorithms]),
        Column("Old gap", [one.old_gap for one in algorithms], partial(percent, decimals=2)),
        Column("New gap", [one.new_gap for one in algorithms], partial(percent, decimals=2)),
        Column("Change (points)", [one.gap_change for one in algorithms], points),
        Column("95% interval", list(map(interval, algorithms)), str),
        Column("p", [one.p for one in algorithms], p_value),
    ]
    if any(one.old_failures or one.new_failures for one in algorithms):
        failed = [f"{one.new_failures} of {one.runs}, was {one.old_failures}" for one in algorithms]
        columns.append(Column("Failed runs", failed))
    return ReportTable(*columns, Column("Verdict", [one.verdict for one in algorithms]))


def _changes(changes: list[Change]) -> ReportTable:
    instances = list(dict.fromkeys(change.instance for change in changes))
    labels = list(dict.fromkeys(change.algorithm for change in changes))
    changes = sorted(changes, key=lambda one: (labels.index(one.algorithm), instances.index(one.instance)))
    names = [(one.algorithm, one.instance, one.measure) for one in changes]
    return ReportTable(
        *columns_of(names, "Algorithm", "Instance", "Measure"),
        *columns_of([_means(one) for one in changes], "Old", "New", "Change", show=str),
        Column("Runs won", [one.effect for one in changes], partial(percent, decimals=0)),
        Column("p", [None if one.effect is None else one.p for one in changes], p_value),
        Column("Verdict", [_row_verdict(one) for one in changes]),
    )


def _differences(comparison: Comparison) -> Block:
    rows = [[one.kind, one.name, _brief(one.old), _brief(one.new)] for one in comparison.differences]
    if not rows:
        return Paragraph("Settings, code, libraries and hardware are the same.")
    return Table("differences", ReportTable(*columns_of(rows, "What differed", "Name", "Old", "New")))


def _brief(value: object) -> str | None:
    if isinstance(value, dict):
        return "present"
    return None if value is None else redact(setting(value))


def _verdict(comparison: Comparison) -> str:
    def named(verdict: str) -> str:
        found = (one for one in comparison.algorithms if one.verdict == verdict)
        return joined(
            f"{one.algorithm} ({', '.join(one.reasons)})" if one.reasons else one.algorithm for one in found
        )

    if comparison.verdict == "identical":
        return "The results are identical."
    sentences = []
    if comparison.regressed:
        sentences.append(f"Regression: the new run is worse for {named('worse')}.")
    if unsure := named("inconclusive"):
        sentences.append(f"Inconclusive: there are {TOO_FEW} for {unsure}. Raise `replications`.")
    elif comparison.verdict == "inconclusive":
        sentences.append("Inconclusive: the runs have no algorithm in common but exact.")
    elif not comparison.regressed:
        sentences.append("No regression found.")
    if better := named("better"):
        sentences.append(f"The new run is better for {better}.")
    return " ".join(sentences)


def _means(change: Change) -> list[str | None]:
    old = change.old
    new = change.new
    means = [None if mean is None else _SHOW[change.measure](mean) for mean in (old, new)]
    return [*means, f"{(new - old) / abs(old):+z.1%}" if old and new is not None else None]


def _row_verdict(change: Change) -> str:
    if change.note in (TOO_FEW, "not judged", "identical"):
        return change.note
    return f"{change.verdict} ({change.note})" if change.note else change.verdict

"""The verdict on two runs, for the terminal."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...analysis.regression import Change, Comparison
from ...analysis.statistics import TOO_FEW
from ...common.formatting import joined, moment, money, number, p_value, setting
from ...common.redaction import redact
from ...common.tables import Column, ReportTable, columns_of, text_table
from ...common.terminal import bullets, paragraph
from ...store.record import RunRecord

_SHOW: dict[str, Callable[[float], str]] = {
    "score": money,
    "hypervolume": partial(number, decimals=4),
    "speed": lambda speed: f"{number(speed)}/s",
}


def comparison_text(old: RunRecord, new: RunRecord, comparison: Comparison) -> str:
    blocks = [
        f"{_heading('Old', old)}\n{_heading('New', new)}",
        _changes(comparison),
        _differences(comparison),
        bullets(comparison.notes),
        paragraph(_verdict(comparison.rows)),
    ]
    return "\n\n".join(block for block in blocks if block)


def _heading(role: str, record: RunRecord) -> str:
    origin = record.origin
    facts = [record.name, moment(record.started), origin.commit and f"commit {origin.revision}", origin.note]
    return paragraph(f"{role}: {record.id} ({', '.join(filter(None, facts))})")


def _changes(comparison: Comparison) -> str:
    changes = comparison.rows + [replace(change, note="not judged") for change in comparison.unjudged]
    groups = list(dict.fromkeys((change.instance, change.algorithm) for change in changes))
    instances = [instance for instance, _ in groups]
    changes.sort(key=lambda one: (instances.index(one.instance), groups.index((one.instance, one.algorithm))))
    names = [(one.instance, one.algorithm, one.measure) for one in changes]
    table = ReportTable(
        *columns_of(names, "Instance", "Algorithm", "Measure"),
        *columns_of([_means(one) for one in changes], "Old", "New", "Change", show=str),
        Column("Effect A", [one.effect for one in changes], partial(number, decimals=2)),
        Column("p (Holm)", [None if one.effect is None else one.p for one in changes], p_value),
        Column("Verdict", [_row_verdict(one) for one in changes]),
    )
    return text_table(table)


def _differences(comparison: Comparison) -> str:
    rows = [[one.kind, one.name, _brief(one.old), _brief(one.new)] for one in comparison.differences]
    table = ReportTable(*columns_of(rows, "What differed", "Name", "Old", "New"))
    return text_table(table) or "Settings, code, libraries and hardware are the same."


def _brief(value: object) -> str | None:
    if isinstance(value, dict):
        return "present"
    return None if value is None else redact(setting(value))


def _verdict(rows: list[Change]) -> str:
    def cases(changes: list[Change]) -> str:
        measures: dict[str, list[str]] = {}
        for change in changes:
            measures.setdefault(f"{change.algorithm} on {change.instance}", []).append(change.measure)
        return joined([f"{case} ({', '.join(names)})" for case, names in measures.items()])

    worse, better = ([row for row in rows if row.verdict == verdict] for verdict in ("worse", "better"))
    sentences = [f"Regression: the new run is worse for {cases(worse)}." if worse else "No regression found."]
    if better:
        sentences.append(f"The new run is better for {cases(better)}.")
    if unsure := [row for row in rows if row.note == TOO_FEW]:
        sentences.append(f"There are {TOO_FEW} for {len(unsure)} of {len(rows)} rows: raise `replications`.")
    return " ".join(sentences)


def _means(change: Change) -> list[str | None]:
    old = change.old
    new = change.new
    means = [None if mean is None else _SHOW[change.measure](mean) for mean in (old, new)]
    return [*means, f"{(new - old) / abs(old):+z.1%}" if old and new is not None else None]


def _row_verdict(change: Change) -> str:
    if change.note in (TOO_FEW, "not judged"):
        return change.note
    return f"{change.verdict} ({change.note})" if change.note else change.verdict

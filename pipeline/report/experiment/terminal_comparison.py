"""The verdict on two runs, for the terminal."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...analysis.regression import Change, Comparison
from ...analysis.statistics import TOO_FEW
from ...common.formatting import listed, moment, money, number, p_value, setting
from ...common.redaction import redact
from ...store.record import RunRecord
from ..tables import Column, Listing, Row
from ..terminal_text import bullets, paragraph, text_table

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
    return paragraph(f"{role}: {record.id} ({record.name}, {moment(record.started)})")


def _changes(comparison: Comparison) -> str:
    columns = [
        *map(Column, ("Instance", "Algorithm", "Measure")),
        *(Column(title, str) for title in ("Old", "New", "Change")),
        Column("Effect A", partial(number, decimals=2)),
        Column("p (Holm)", p_value),
        Column("Verdict"),
    ]
    changes = comparison.rows + [replace(change, note="not judged") for change in comparison.unjudged]
    groups = list(dict.fromkeys((change.instance, change.algorithm) for change in changes))
    instances = [instance for instance, _ in groups]
    changes.sort(key=lambda one: (instances.index(one.instance), groups.index((one.instance, one.algorithm))))
    return text_table(Listing(columns, [_row(change) for change in changes]))


def _row(change: Change) -> Row:
    old, new = change.old, change.new
    means = [None if mean is None else _SHOW[change.measure](mean) for mean in (old, new)]
    relative = f"{(new - old) / abs(old):+z.1%}" if old and new is not None else None
    if change.note in (TOO_FEW, "not judged"):
        verdict = change.note
    else:
        verdict = f"{change.verdict} ({change.note})" if change.note else change.verdict
    p = None if change.effect is None else change.p
    return [change.instance, change.algorithm, change.measure, *means, relative, change.effect, p, verdict]


def _differences(comparison: Comparison) -> str:
    rows = [[one.kind, one.name, _brief(one.old), _brief(one.new)] for one in comparison.differences]
    listing = Listing([*map(Column, ("What differed", "Name", "Old", "New"))], rows)
    return text_table(listing) or "Settings, code, libraries and hardware are the same."


def _brief(value: object) -> str | None:
    if isinstance(value, dict):
        return "present"
    return None if value is None else redact(setting(value))


def _verdict(rows: list[Change]) -> str:
    def cases(changes: list[Change]) -> str:
        measures: dict[str, list[str]] = {}
        for change in changes:
            measures.setdefault(f"{change.algorithm} on {change.instance}", []).append(change.measure)
        return listed([f"{case} ({', '.join(names)})" for case, names in measures.items()])

    worse, better = ([row for row in rows if row.verdict == verdict] for verdict in ("worse", "better"))
    sentences = [f"Regression: the new run is worse for {cases(worse)}." if worse else "No regression found."]
    if better:
        sentences.append(f"The new run is better for {cases(better)}.")
    if unsure := [row for row in rows if row.note == TOO_FEW]:
        sentences.append(f"There are {TOO_FEW} for {len(unsure)} of {len(rows)} rows: raise `replications`.")
    return " ".join(sentences)

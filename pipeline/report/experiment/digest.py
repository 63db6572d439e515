"""The short forms that the terminal shows in place of the page's sections."""

from collections.abc import Iterator

from ...analysis.pairwise import InstanceResults
from ...common.formatting import counted, joined
from ...common.tables import ReportTable
from ...common.terminal import duration
from ...documents.document import Block, Bullets, Paragraph, Table
from ...store.record import RunRecord
from . import overview, result_tables
from .sweep import summary_by_point
from .sweep_sentences import by_instance
from .tuning_sentences import changes_text

_MOST_ROWS = 24


def digest(record: RunRecord, results: list[InstanceResults], brief: bool) -> Iterator[Block]:
    # With no results, the conclusion names the changed settings.
    if brief and results:
        yield _changed_settings(record)
    if record.varied_keys:
        for name, points in by_instance(results).items():
            summary = summary_by_point(record, points)
            yield _means_on(name, summary, _MOST_ROWS if brief else None)
            if brief and (hidden := len(summary.rows) - _MOST_ROWS) > 0:
                yield Paragraph(f"... and {hidden:,} more, in the report or with --verbose.")
    elif brief and len(results) > overview.MOST_SHOWN_IN_FULL:
        title = f"Results over {len(results)} instances"
        yield Table("overview", overview.across_instances(results), terminal_title=title)
    else:
        yield from (_means_on(result.facts.name, result_tables.summary([result])) for result in results)
    if record.trainings:
        yield _training_times(record)


def _means_on(instance: str, summary: ReportTable, most_rows: int | None = None) -> Table:
    """The instance is named in the title, and not in every row."""
    title = f"Results on {instance}: means over each algorithm's runs"
    return Table("summary", ReportTable(*summary.columns[1:]), terminal_title=title, terminal_rows=most_rows)


def _changed_settings(record: RunRecord) -> Bullets:
    lines = []
    for label, outcome in record.tuning.items():
        changed = ", ".join(changes_text(outcome))
        lines.append(f"Tuned {label}: {changed or 'the defaults'}")
    return Bullets(lines, sign="")


def _training_times(record: RunRecord) -> Paragraph:
    lines = []
    for label in dict.fromkeys(one.algorithm for one in record.trainings):
        times = list({one.key: one.seconds for one in record.trainings if one.algorithm == label}.values())
        lines.append(f"{label} took {duration(sum(times))} for {counted(len(times), 'model')}")
    return Paragraph(f"Training is timed apart: {joined(lines)}.")

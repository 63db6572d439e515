"""A run's results for the terminal. The conclusion comes last, so that it stays on the screen."""

from collections.abc import Iterator

from ...analysis.pairwise import InstanceResults, instance_results
from ...common.formatting import counted, joined, setting
from ...common.tables import ReportTable, text_table
from ...common.terminal import bullets, duration, paragraph, printable
from ...store.record import RunRecord
from . import overview, result_tables, tuning_tables
from .conclusion import cautions, conclusion, synthetic_note
from .sweep import by_instance, with_keys
from .tuning_sentences import method_sentence, tuning_sentences

_MOST_ROWS = 24


def summary_text(record: RunRecord, verbose: bool = False) -> str:
    """One screen, unless `verbose`."""
    results = instance_results(record)
    # With no results, the conclusion names the changed settings.
    tuning = _tuning(record) if verbose else [_changed_settings(record) if results else ""]
    blocks = [*tuning, *_results(record, results, verbose), _training_times(record)]
    if results or not (record.tuning and verbose):
        blocks.append(bullets(conclusion(record, results, brief=not verbose)))
    blocks.append(paragraph(" ".join([*cautions(record), synthetic_note(record)])))
    return "\n\n".join(block for block in blocks if block)


def _changed_settings(record: RunRecord) -> str:
    lines = []
    for label, outcome in record.tuning.items():
        changed = ", ".join(f"{name} {setting(value)}" for name, value in outcome.changes.items())
        lines.append(paragraph(changed or "the defaults", f"Tuned {printable(label)}: "))
    return "\n".join(lines)


def _training_times(record: RunRecord) -> str:
    lines = []
    for label in dict.fromkeys(one.algorithm for one in record.trainings):
        times = list({one.key: one.seconds for one in record.trainings if one.algorithm == label}.values())
        lines.append(f"{label} took {duration(sum(times))} for {counted(len(times), 'model')}")
    return paragraph(f"Training is timed apart: {joined(lines)}.") if lines else ""


def _tuning(record: RunRecord) -> Iterator[str]:
    for label, outcome in record.tuning.items():
        yield paragraph(f"Tuning of {label}") + "\n" + paragraph(method_sentence(outcome))
        yield text_table(tuning_tables.choices(record, label))
        yield text_table(tuning_tables.levels(record, label))
        yield bullets(tuning_sentences(record, label))
    if validation := text_table(tuning_tables.validation(record)):
        yield "Mean error of the tuned settings and of the defaults, on fresh seeds"
        yield validation


def _results(record: RunRecord, results: list[InstanceResults], verbose: bool) -> Iterator[str]:
    if record.varied_keys:
        yield from (_points(record, name, points, verbose) for name, points in by_instance(results).items())
        return
    if len(results) > overview.MOST_SHOWN_IN_FULL and not verbose:
        yield f"Results over {len(results)} instances\n{text_table(overview.across_instances(results))}"
        return
    for result in results:
        title = paragraph(f"Results on {result.facts.name}: means over each algorithm's runs")
        yield f"{title}\n{text_table(ReportTable(*result_tables.summary([result]).columns[1:]))}"


def _points(record: RunRecord, name: str, points: list[InstanceResults], verbose: bool) -> str:
    samples = [one for point in points for one in point.ranked]
    table = ReportTable(*with_keys(record, result_tables.summary(points), samples).columns[1:])
    lines = text_table(table).splitlines()
    if (hidden := len(samples) - _MOST_ROWS) > 0 and not verbose:
        lines[-hidden:] = [f"... and {hidden:,} more, in the report or with --verbose."]
    return "\n".join([paragraph(f"Results on {name}: means over each algorithm's runs"), *lines])

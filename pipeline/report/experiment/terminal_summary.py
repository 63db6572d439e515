"""A run's results for the terminal. The conclusion comes last, so that it stays on the screen."""

from collections.abc import Iterator

from ...analysis.pairwise import instance_results
from ...common.tables import ReportTable, text_table
from ...common.terminal import bullets, paragraph
from ...store.record import RunRecord
from . import result_tables, tuning_tables
from .conclusion import cautions, conclusion, synthetic_note
from .tuning_sentences import method_sentence, tuning_sentences


def summary_text(record: RunRecord) -> str:
    return "\n\n".join(block for block in (*_tuning(record), *_comparison(record)) if block)


def _tuning(record: RunRecord) -> Iterator[str]:
    for label, outcome in record.tuning.items():
        yield paragraph(f"Tuning of {label}") + "\n" + paragraph(method_sentence(outcome))
        yield text_table(tuning_tables.choices(record, label))
        yield text_table(tuning_tables.levels(record, label))
        yield bullets(tuning_sentences(record, label))
    if validation := text_table(tuning_tables.validation(record)):
        yield "Mean error of the tuned settings and of the defaults, on fresh seeds"
        yield validation


def _comparison(record: RunRecord) -> Iterator[str]:
    results = instance_results(record)
    for result in results:
        yield paragraph(f"Results on {result.facts.name}: means over each algorithm's runs")
        yield text_table(ReportTable(*result_tables.summary([result]).columns[1:]))
    if results or not record.tuning:
        yield bullets(conclusion(record, results))
    yield paragraph(" ".join([*cautions(record), synthetic_note(record)]))

"""A run's results for the terminal: tuning first, and the conclusion last, where the eye lands."""

from collections.abc import Iterator

from ...analysis.pairwise import standings
from ...store.record import RunRecord
from ..tables import Listing
from ..terminal_text import bullets, paragraph, text_table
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
    if found := standings(record):
        for standing in found:
            columns, rows = result_tables.summary([standing])
            yield paragraph(f"Results on {standing.facts.name}: means over each algorithm's runs")
            yield text_table(Listing(columns[1:], [row[1:] for row in rows]))
    if found or not record.tuning:
        yield bullets(conclusion(record, found))
    yield paragraph(" ".join([*cautions(record), synthetic_note(record)]))

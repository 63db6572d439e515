"""An experiment run's report as text for the terminal."""

from ...documents.text import render_text
from ...store.record import RunRecord
from .document import experiment_document


def summary_text(record: RunRecord, verbose: bool = False) -> str:
    """One screen, unless `verbose`."""
    return render_text(experiment_document(record, brief=not verbose))

"""An experiment run's report as a page."""

from ...documents.page import render_page
from ...store.past_run import PastRun
from ...store.record import RunRecord
from .document import experiment_document


def render_report(record: RunRecord, earlier: list[PastRun]) -> str:
    """One HTML page that works offline. `earlier` may be in any order."""
    return render_page(experiment_document(record, earlier))


def notebook_summary(record: RunRecord) -> str:
    from ...documents.notebook import notebook_html

    return notebook_html(experiment_document(record), "summary")

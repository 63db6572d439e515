"""An instance's fronts as a picture, for pages that cannot run the report's scripts, such as MLflow's."""

from pathlib import Path

from ..analysis.samples import samples
from ..store.record import InstanceFacts, RunRecord
from .experiment.front_figures import FrontFigures
from .experiment.series import series_by_label


def draw_fronts(record: RunRecord, facts: InstanceFacts, path: Path) -> bool:
    """Whether it was written. Under a limit on virtual memory it is not, and the report has the fronts."""
    from ..documents.pictures import can_draw, chart_png

    if not can_draw():
        return False
    charts = FrontFigures(facts, samples(record, facts), series_by_label(record.algorithms))
    path.write_bytes(chart_png(charts.fronts_as_lines()))
    return True

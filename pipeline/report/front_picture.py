"""An instance's fronts as a picture, for pages that cannot run the report's scripts, such as MLflow's."""

from pathlib import Path

from ..analysis.samples import samples
from ..store.record import InstanceFacts, RunRecord
from .experiment.front_figures import FrontFigures
from .experiment.series import series_by_label


def draw_fronts(record: RunRecord, facts: InstanceFacts, path: Path) -> None:
    from ..documents.pictures import chart_png

    charts = FrontFigures(facts, samples(record, facts), series_by_label(record.algorithms))
    path.write_bytes(chart_png(charts.fronts_as_lines()))

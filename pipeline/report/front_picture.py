"""An instance's fronts as a picture, for pages that cannot run the report's scripts, such as MLflow's."""

from pathlib import Path

from ..analysis.samples import samples
from ..common.formatting import bare, money_unit
from ..store.record import InstanceFacts, RunRecord
from .experiment.marks import marks


def draw_fronts(record: RunRecord, facts: InstanceFacts, path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    fronts = {label: sample.front for label, sample in samples(record, facts).items()}
    divisor, unit = money_unit((point.profit for front in fronts.values() for point in front), facts.currency)
    styles = marks(record.algorithms)
    # Names are text, also between dollar signs.
    with rc_context({"text.parse_math": False}):
        picture = Figure((8, 5), layout="constrained")
        axes = picture.add_subplot(xlabel="Delay (wagon-days)", ylabel=f"Profit ({bare(unit)})")
        lines = [
            axes.plot(
                [p.delay for p in front],
                [p.profit / divisor for p in front],
                ".-",
                color=styles[label].colour,
            )[0]
            for label, front in fronts.items()
        ]
        axes.legend(lines, list(fronts))
        axes.set_title(f"Fronts on {facts.name}")
        axes.grid(color="#e9edf1")
        picture.savefig(path, dpi=110)

"""The experiment's runs up to this one, over all instances, with the changes that `history` finds."""

from collections.abc import Sequence

from ...analysis.over_time.history import HistoryChange, changes_in, lines_of
from ...common.formatting import isolated, moment, percent, significant
from ...documents.charts import Axis, Chart, Guide, Intervals, Layer, Line, Series
from ...documents.document import Block, Bullets, Note, Paragraph, Row
from ...store.past_run import PastRun
from ..history import change_sentence
from .trend import MOST_RUNS, run_axis

_HOW_TO_READ = (
    "Means over the instances, with 95% intervals. Only runs with this one's branch, budget, instances and "
    "hardware are shown. A dotted line marks a change that is beyond noise."
)


def over_time(earlier: Sequence[PastRun], this_run: PastRun, series: dict[str, Series]) -> list[Block]:
    line = next((line for line in lines_of([*earlier, this_run]) if this_run in line), [])
    if len(line) < 2:
        return []
    shown = line[-MOST_RUNS:]
    changes = [one for one in changes_in([*earlier, this_run]) if one.run in {run.id for run in shown}]
    charts = [_gaps(shown, this_run, changes, series), _speeds(shown, this_run, changes, series)]
    sentences = list(map(change_sentence, changes))
    found = Bullets(sentences) if changes else Paragraph("No step or drift in these runs is beyond noise.")
    return [found, Row(charts), Note(_HOW_TO_READ)]


def _gaps(
    runs: list[PastRun], this_run: PastRun, changes: list[HistoryChange], series: dict[str, Series]
) -> Chart:
    layers = _guides(runs, changes, "gap")
    for label in _labels(runs):
        own = {at: one for at, run in enumerate(runs) for one in run.algorithms if one.algorithm == label}
        hover = [f"{percent(one.gap, 2)}\n{_named(runs[at])}" for at, one in own.items()]
        lows = [None if one.low is None else 100 * one.low for one in own.values()]
        highs = [None if one.high is None else 100 * one.high for one in own.values()]
        layers.append(Intervals(series[label], x=list(own), low=lows, high=highs))
        layers.append(
            Line(
                series[label], x=list(own), y=[100 * one.gap for one in own.values()], markers=8, hover=hover
            )
        )
    return Chart(
        "history-gap", layers, x=run_axis(runs, this_run), y=Axis("Mean gap (%)"), title="Gap over time"
    )


def _speeds(
    runs: list[PastRun], this_run: PastRun, changes: list[HistoryChange], series: dict[str, Series]
) -> Chart | None:
    lines = []
    for label in _labels(runs):
        paces = {
            at: one.pace
            for at, run in enumerate(runs)
            for one in run.algorithms
            if one.algorithm == label and one.pace
        }
        shares = {at: 100 * pace / paces[min(paces)] for at, pace in paces.items()}
        hover = [f"{significant(share)}%\n{_named(runs[at])}" for at, share in shares.items()]
        if shares:
            lines.append(Line(series[label], x=list(shares), y=list(shares.values()), markers=8, hover=hover))
    if not lines:
        return None
    layers = [*_guides(runs, changes, "speed"), *lines]
    y = Axis("Share of the first run's speed (%)", zero=True)
    return Chart("history-speed", layers, x=run_axis(runs, this_run), y=y, title="Speed over time")


def _labels(runs: list[PastRun]) -> list[str]:
    return list(dict.fromkeys(one.algorithm for run in runs for one in run.algorithms))


def _guides(runs: list[PastRun], changes: list[HistoryChange], measure: str) -> list[Layer]:
    changed = {one.run for one in changes if one.measure == measure}
    return [Guide(at) for at, run in enumerate(runs) if run.id in changed]


def _named(run: PastRun) -> str:
    return "\n".join(filter(None, [isolated(run.id), moment(run.started), run.origin.revision]))

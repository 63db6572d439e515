"""This run beside the earlier runs on the same instance."""

from dataclasses import dataclass

from markupsafe import Markup

from ...common.formatting import moment, number, percent, significant
from ...store.record import EXACT, Headline, InstanceFacts, PastRun
from ..figures import axis, figure, log_axis, plot_text
from ..tables import Column, table
from .marks import Mark

MOST_RUNS = 50
MOST_TICKS = 6


@dataclass(frozen=True)
class Trend:
    figures: list[Markup]
    table: Markup


def trend(facts: InstanceFacts, runs: list[PastRun], marks: dict[str, Mark]) -> Trend | None:
    """`runs` ends with this one. Only those on the same contents count, whatever the instance was called."""
    if not _searches(runs[-1], facts):
        return None
    runs = [run for run in runs if _searches(run, facts)][-MOST_RUNS:]
    if len(runs) < 2:
        return None
    titles = {
        "gap": "Gap to the bound (%)",
        "hypervolume": "Share of the exact front's",
        "speed": "Evaluations a second",
    }
    figures = [_figure(facts, runs, marks, measure, title) for measure, title in titles.items()]
    columns = [
        *map(Column, ("Started", "Run", "Code", "Status", "Algorithm")),
        Column("Gap", percent),
        Column("Hypervolume", significant),
        Column("Evaluations/s", number),
    ]
    rows = [
        [
            moment(run.started),
            run.id,
            run.code_version,
            run.status,
            one.algorithm,
            one.gap,
            one.hypervolume,
            one.speed,
        ]
        for run in reversed(runs)
        for one in _searches(run, facts)
    ]
    return Trend(figures, table(f"trend-{facts.name}", columns, rows))


def _searches(run: PastRun, facts: InstanceFacts) -> list[Headline]:
    return [one for one in run.headlines if one.fingerprint == facts.fingerprint and one.algorithm != EXACT]


def _figure(
    facts: InstanceFacts, runs: list[PastRun], marks: dict[str, Mark], measure: str, title: str
) -> Markup:
    lines: dict[str, dict[int, float]] = {}
    for place, run in enumerate(runs):
        for one in _searches(run, facts):
            if (value := getattr(one, measure)) is not None:
                lines.setdefault(one.algorithm, {})[place] = 100 * value if measure == "gap" else value
    if not lines:
        return Markup()
    names = [f"{plot_text(run.id)}<br>{moment(run.started)}<br>{plot_text(run.code_version)}" for run in runs]
    traces = [
        marks[label].trace(
            "lines+markers",
            x=list(line),
            y=list(line.values()),
            text=[names[place] for place in line],
            hovertemplate="%{y:,.4r}<br>%{text}",
        )
        for label, line in lines.items()
    ]
    ticks = range(len(runs) - 1, -1, -(1 + (len(runs) - 1) // MOST_TICKS))[::-1]
    dates = [*(runs[place].started[:10] for place in ticks[:-1]), "this run"]
    values = [value for line in lines.values() for value in line.values()]
    layout = {
        "xaxis": axis("Runs, in order", tickvals=ticks, ticktext=dates, tickangle=-40, zeroline=False),
        "yaxis": log_axis(title, values)
        if measure == "speed" and max(values) > 10 * min(values)
        else axis(title),
        "showlegend": True,
    }
    return figure(
        f"trend-{measure}-{facts.name}",
        traces,
        layout,
        title=measure.capitalize(),
        height=330 + 15 * len(lines),
    )

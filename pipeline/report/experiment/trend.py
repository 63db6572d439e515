"""This run beside the earlier runs on the same instance."""

from typing import Any

from markupsafe import Markup

from ...common.formatting import moment, number, percent, significant
from ...common.tables import Column, ReportTable, columns_of
from ...store.record import EXACT, Headline, InstanceFacts, PastRun
from ..figures import axis, figure, log_axis, plot_text
from ..tables import html_table
from .marks import Mark

MOST_RUNS = 50
MOST_TICKS = 6


def trend(facts: InstanceFacts, runs: list[PastRun], marks: dict[str, Mark]) -> dict[str, Any] | None:
    """Figures and a table of the `runs` with this instance's fingerprint. The last is the current run."""
    this_run = runs[-1]
    runs = [run for run in runs if _searches(run, facts)][-MOST_RUNS:]
    if len(runs) < 2 or runs[-1] is not this_run:
        return None
    titles = {
        "gap": "Gap to hindsight (%)" if facts.uncertainty else "Gap to the bound (%)",
        "hypervolume": "Share of the exact front's",
        "speed": "Evaluations a second",
    }
    figures = [_figure(facts, runs, marks, measure, title) for measure, title in titles.items()]
    lines = [(run, one) for run in reversed(runs) for one in _searches(run, facts)]
    names = [(moment(run.started), run.id, run.code_version, run.status, one.algorithm) for run, one in lines]
    table = ReportTable(
        *columns_of(names, "Started", "Run", "Code", "Status", "Algorithm"),
        Column("Gap", [one.gap for _, one in lines], percent),
        Column("Hypervolume", [one.hypervolume for _, one in lines], significant),
        Column("Evaluations/s", [one.speed for _, one in lines], number),
    )
    if facts.uncertainty:
        table = ReportTable(*table.columns[:-2])
    return {"figures": figures, "table": html_table(f"trend-{facts.name}", table)}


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

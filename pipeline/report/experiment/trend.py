"""This run beside the earlier runs on the same instance."""

from ...common.formatting import isolated, moment, number, percent, significant
from ...common.tables import Column, ReportTable, columns_of
from ...documents.charts import Axis, Chart, Line, Series
from ...documents.document import Block, Fold, Row, Table
from ...store.past_run import Headline, PastRun
from ...store.record import EXACT, InstanceFacts

MOST_RUNS = 50
MOST_TICKS = 6


def trend(facts: InstanceFacts, runs: list[PastRun], series: dict[str, Series]) -> list[Block]:
    """Charts and a table of the `runs` with this instance's fingerprint. The last is the current run."""
    this_run = runs[-1]
    runs = [run for run in runs if _searches(run, facts)][-MOST_RUNS:]
    if len(runs) < 2 or runs[-1] is not this_run:
        return []
    titles = {
        "gap": "Gap to hindsight (%)" if facts.uncertainty else "Gap to the bound (%)",
        "hypervolume": "Share of the exact front's",
        "speed": "Evaluations a second",
    }
    charts = [_chart(facts, runs, series, measure, title) for measure, title in titles.items()]
    lines = [(run, one) for run in reversed(runs) for one in _searches(run, facts)]
    names = [
        (
            moment(run.started),
            run.id,
            run.code_version,
            run.origin.revision or None,
            run.status,
            one.algorithm,
        )
        for run, one in lines
    ]
    table = ReportTable(
        *columns_of(names, "Started", "Run", "Code", "Commit", "Status", "Algorithm"),
        Column("Gap", [one.gap for _, one in lines], percent),
        Column("Hypervolume", [one.hypervolume for _, one in lines], significant),
        Column("Evaluations/s", [one.speed for _, one in lines], number),
    )
    if facts.uncertainty:
        table = ReportTable(*table.columns[:-2])
    return [Row(charts, "trio"), Fold("The figures of each run", [Table(f"trend-{facts.name}", table)])]


def run_axis(runs: list[PastRun], this_run: PastRun) -> Axis:
    """A run goes by its commit, or else by its date."""
    last = len(runs) - 1
    places = range(last, -1, -(1 + last // MOST_TICKS))
    ticks: dict[float, str] = {
        place: runs[place].origin.commit[:7] or runs[place].started[:10] for place in places
    }
    if runs[last] is this_run:
        ticks[last] = "this run"
    return Axis("Runs, in order", ticks=ticks)


def _searches(run: PastRun, facts: InstanceFacts) -> list[Headline]:
    return [one for one in run.headlines if one.fingerprint == facts.fingerprint and one.algorithm != EXACT]


def _chart(
    facts: InstanceFacts, runs: list[PastRun], series: dict[str, Series], measure: str, title: str
) -> Chart | None:
    lines: dict[str, dict[int, float]] = {}
    for place, run in enumerate(runs):
        for one in _searches(run, facts):
            if (value := getattr(one, measure)) is not None:
                lines.setdefault(one.algorithm, {})[place] = 100 * value if measure == "gap" else value
    if not lines:
        return None
    names = [
        f"{isolated(run.id)}\n{moment(run.started)}\n{run.origin.revision or run.code_version}"
        for run in runs
    ]
    layers = [
        Line(
            series[label],
            x=list(line),
            y=list(line.values()),
            markers=8,
            hover=[f"{significant(value, 4)}\n{names[place]}" for place, value in line.items()],
        )
        for label, line in lines.items()
    ]
    values = [value for line in lines.values() for value in line.values()]
    return Chart(
        f"trend-{measure}-{facts.name}",
        layers,
        x=run_axis(runs, runs[-1]),
        y=Axis(title, log=measure == "speed" and max(values) > 10 * min(values)),
        title=measure.capitalize(),
        height=325,
    )

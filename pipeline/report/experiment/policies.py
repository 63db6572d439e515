"""The tables and charts of an experiment with uncertain demand, where a run is a policy on a scenario."""

from functools import partial

from ...analysis.pairwise import InstanceResults
from ...common.formatting import isolated, money, money_unit, number, p_value, percent, significant
from ...common.tables import Column, ReportTable, columns_of
from ...documents.charts import Axis, Chart, Points, Series
from ...documents.document import Blocks, Fold, Paragraph, Row, Table
from ...store.record import RunRecord
from .run_figures import box_chart

_two_places = partial(percent, decimals=2)


def scenario_blocks(result: InstanceResults, series: dict[str, Series]) -> Blocks:
    facts = result.facts
    promised = money(facts.promised_profit, isolated(facts.currency))
    uncertainty = ", ".join(f"{key} {value:g}" for key, value in (facts.uncertainty or {}).items())
    return [
        Paragraph(f"The forecast promised a profit of {promised}. Uncertainty: {uncertainty}."),
        Row([_gap_figure(result, series), _profit_figure(result, series)]),
        Fold("Every run", [Table(f"runs-{facts.name}", _every_run(result))]),
    ]


def how_tested(record: RunRecord) -> str:
    who = "Each policy meets the baseline" if record.baseline else "Each pair meets"
    return (
        f"{who} scenario by scenario, in a two-sided t-test of the mean score that allows for skewness, "
        "with Holm's correction over the pairs."
    )


def test_blocks(result: InstanceResults) -> Blocks:
    if not result.tests:
        return []
    caption = "The lead is the mean difference in a scenario. Its interval is not corrected."
    return [Table(f"tests-{result.facts.name}", _pair_tests(result), title="Pair by pair", caption=caption)]


def _gap_figure(result: InstanceResults, series: dict[str, Series]) -> Chart | None:
    """Nothing if a scenario's bound is 0, where a gap has no value."""
    if not all(one.values("gap") for one in result.ranked):
        return None
    return box_chart(
        f"gaps-{result.facts.name}",
        {series[one.algorithm]: [100 * gap for gap in one.values("gap")] for one in result.ranked},
        Axis("Gap to hindsight (%)", zero=True),
        title="Gap",
        caption="Each marker is a scenario. A box holds the middle half of them.",
    )


def _profit_figure(result: InstanceResults, series: dict[str, Series]) -> Chart:
    runs = sorted((run for one in result.ranked for run in one.runs), key=lambda run: run.bound or 0)
    places = {number: n for n, number in enumerate(dict.fromkeys(run.replication for run in runs), start=1)}
    divisor, unit = money_unit([run.profit for run in runs], result.facts.currency)
    layers = [
        Points(
            series[one.algorithm],
            x=[places[run.replication] for run in one.runs],
            y=[run.profit / divisor for run in one.runs],
            hover=[
                f"scenario {isolated(run.scenario)}: {significant(run.profit / divisor, 4)}"
                for run in one.runs
            ],
        )
        for one in result.ranked
    ]
    return Chart(
        f"profits-{result.facts.name}",
        layers,
        x=Axis("Scenarios, by their bound with hindsight", ticks={}),
        y=Axis(f"Profit ({unit})"),
        title="Profit in each scenario",
        height=375,
    )


def _pair_tests(result: InstanceResults) -> ReportTable:
    pairs = result.tests["score"].pairs
    tests = list(pairs.values())
    return ReportTable(
        *columns_of(list(pairs), "First", "Second"),
        Column("First is", ["within noise" if one.verdict == "same" else one.verdict for one in tests]),
        Column("p (Holm)", [one.p for one in tests], p_value),
        Column("Scenarios won", [one.effect for one in tests], partial(percent, decimals=0)),
        *columns_of(
            [(one.shift, one.low, one.high) for one in tests],
            "Lead in score",
            "95% from",
            "95% to",
            show=money,
        ),
    )


def _every_run(result: InstanceResults) -> ReportTable:
    runs = [run for one in result.ranked for run in one.runs]
    return ReportTable(
        Column("Policy", [run.algorithm for run in runs]),
        Column("Scenario", [run.scenario for run in runs]),
        Column(f"Score ({isolated(result.facts.currency)})", [run.score for run in runs], money),
        Column("Hindsight", [run.bound for run in runs], money),
        Column("Gap", [run.gap for run in runs], _two_places),
        Column("Profit", [run.profit for run in runs], money),
        Column("Delay (wagon-days)", [run.delay for run in runs], number),
        Column("On time", [run.on_time for run in runs], percent),
        Column("Wagons", [sum(run.fleet) for run in runs], number),
        Column("Time (s)", [run.seconds for run in runs], significant),
    )

"""The tables and plots of an experiment with uncertain demand, where a run is a policy on a scenario."""

from functools import partial
from typing import Any

from markupsafe import Markup

from ...analysis.pairwise import InstanceResults
from ...common.formatting import isolated, money, money_unit, number, p_value, percent, significant
from ...common.tables import Column, ReportTable, columns_of
from ..figures import axis, figure, plot_text
from .marks import Mark
from .run_figures import box

_two_places = partial(percent, decimals=2)


def instance_section(result: InstanceResults, marks: dict[str, Mark]) -> dict[str, Any]:
    facts = result.facts
    return {
        "name": facts.name,
        "uncertainty": ", ".join(f"{key} {value:g}" for key, value in (facts.uncertainty or {}).items()),
        "promised": money(facts.promised_profit, isolated(facts.currency)),
        "figures": [_gap_figure(result, marks), _profit_figure(result, marks)],
        "tests": _pair_tests(result) if result.tests else None,
        "runs": _every_run(result),
    }


def _gap_figure(result: InstanceResults, marks: dict[str, Mark]) -> Markup:
    """Nothing if a scenario's bound is 0, where a gap has no value."""
    if not all(one.values("gap") for one in result.ranked):
        return Markup()
    traces = [box(marks[one.algorithm], [100 * gap for gap in one.values("gap")]) for one in result.ranked]
    layout = {
        "xaxis": {"type": "category"},
        "yaxis": axis("Gap to hindsight (%)", rangemode="tozero"),
        "showlegend": False,
    }
    caption = "Each marker is a scenario. A box holds the middle half of them."
    return figure(f"gaps-{result.facts.name}", traces, layout, title="Gap", caption=caption)


def _profit_figure(result: InstanceResults, marks: dict[str, Mark]) -> Markup:
    runs = sorted((run for one in result.ranked for run in one.runs), key=lambda run: run.bound or 0)
    places = {number: n for n, number in enumerate(dict.fromkeys(run.replication for run in runs), start=1)}
    divisor, unit = money_unit([run.profit for run in runs], result.facts.currency)
    traces = [
        marks[one.algorithm].trace(
            "markers",
            x=[places[run.replication] for run in one.runs],
            y=[run.profit / divisor for run in one.runs],
            text=[plot_text(run.scenario) for run in one.runs],
            hovertemplate="scenario %{text}: %{y:,.4r}",
        )
        for one in result.ranked
    ]
    layout = {
        "xaxis": axis(
            "Scenarios, by their bound with hindsight", showticklabels=False, showgrid=False, zeroline=False
        ),
        "yaxis": axis(f"Profit ({unit})"),
        "showlegend": True,
    }
    return figure(f"profits-{result.facts.name}", traces, layout, title="Profit in each scenario")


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

"""Plots of the runs themselves: how they learn and converge, and how widely their results spread."""

from typing import Any

import numpy as np
from markupsafe import Markup

from ...analysis.effort import Effort, scores_by, spends, steps
from ...analysis.pairwise import InstanceResults
from ...analysis.samples import Sample
from ...common.formatting import isolated, money_unit
from ...store.record import EXACT, InstanceFacts, RunRecord
from ..figures import GREY, Trace, axis, figure, log_axis, plot_text, translucent
from .marks import Mark

CURVE_POINTS = 80
_EFFORT_TITLES = {"evaluations": "Evaluations (plans scored)", "seconds": "Search time (s)"}


def convergence_figure(result: InstanceResults, marks: dict[str, Mark], effort: Effort) -> Markup:
    curves = [
        _curve(one, marks[label], effort) for label, one in result.searches.items() if spends(one, effort)
    ]
    if not curves:
        return Markup()
    traces = [band for band, _ in curves] + [line for _, line in curves]
    if effort == "seconds" and result.exact:
        shortfall = _shortfall(result.facts, result.exact.values("score"))
        traces.append(marks[EXACT].trace("markers", 10, x=result.exact.values("seconds"), y=shortfall))
    layout: dict[str, Any] = {
        "xaxis": log_axis(_EFFORT_TITLES[effort], [spent for trace in traces for spent in trace["x"]]),
        "yaxis": _shortfall_axis(result.facts),
        "showlegend": True,
    }
    caption = "The median run, in a band from the first to the third quartile."
    if tests := result.tests.get(effort):
        across = {"x0": tests.budget, "x1": tests.budget, "yref": "paper", "y0": 0, "y1": 1}
        layout["shapes"] = [{"type": "line", "line": {"color": GREY, "dash": "dot", "width": 1.5}, **across}]
        caption += " The dotted line is where the algorithms are compared at equal effort."
    title = "By evaluations" if effort == "evaluations" else "By time"
    return figure(
        f"convergence-{effort}-{result.facts.name}",
        traces,
        layout,
        title=title,
        caption=caption,
        height=360,
    )


def _curve(sample: Sample, mark: Mark, effort: Effort) -> tuple[Trace, Trace]:
    """The quartile band and the median line, from when every run has a plan until the last one stops."""
    known = [steps(run, effort)[0] for run in sample.runs]
    first = max(spent[spent > 0][0] for spent in known)
    budgets = np.geomspace(first, max(spent[-1] for spent in known), CURVE_POINTS).clip(min=first)
    shortfalls = _shortfall(sample.facts, scores_by(sample, effort, budgets))
    low, median, high = np.percentile(shortfalls, [25, 50, 75], axis=0)
    band = mark.band(list(zip(budgets, high, strict=True)), list(zip(budgets, low, strict=True)))
    line = mark.trace("lines+markers", x=budgets, y=median, hovertemplate="%{y:,.4r} after %{x:,.3r}")
    # A few symbols tell the lines apart in black and white.
    line["marker"]["maxdisplayed"] = 6
    return band, line


def spread_figures(result: InstanceResults, marks: dict[str, Mark]) -> list[Markup]:
    searches = result.searches.values()
    facts = result.facts
    if not searches:
        return []
    seconds = [one.values("seconds") for one in searches]
    times = [time for some in seconds for time in some]
    time_title = _EFFORT_TITLES["seconds"]
    time_axis = (
        log_axis(time_title, times)
        if 0 < 10 * min(times) < max(times)
        else axis(time_title, rangemode="tozero")
    )
    panels = {
        "Gap": ([_shortfall(facts, one.values("score")) for one in searches], _shortfall_axis(facts)),
        "Hypervolume": ([one.values("hypervolume") for one in searches], axis("Share of the exact front's")),
        "Time": (seconds, time_axis),
    }
    return [
        figure(
            f"spread-{title.lower()}-{facts.name}",
            [box(marks[one.algorithm], some) for one, some in zip(searches, values, strict=True)],
            {"xaxis": {"type": "category"}, "yaxis": value_axis, "showlegend": False},
            title=title,
            height=320,
        )
        for title, (values, value_axis) in panels.items()
    ]


def box(mark: Mark, values: Any) -> Trace:
    return {
        "type": "box",
        "name": plot_text(mark.label),
        "y": values,
        "boxpoints": "all",
        "pointpos": 0,
        "jitter": 0.6,
        "marker": {"color": mark.colour, "symbol": mark.symbol, "size": 6},
        "line": {"color": mark.colour, "width": 1.5},
        "fillcolor": translucent(mark.colour, 0.15),
        "yhoverformat": ",.4r",
    }


def _shortfall(facts: InstanceFacts, scores: Any) -> Any:
    """The gap in percent, or in money when the bound is 0 and a gap has no value."""
    under = facts.bound - np.asarray(scores)
    return 100 * under / abs(facts.bound) if facts.bound else under


def _shortfall_axis(facts: InstanceFacts) -> dict[str, Any]:
    return axis("Gap to the bound (%)" if facts.bound else f"Score under the bound ({facts.currency})")


def training_figures(record: RunRecord, marks: dict[str, Mark]) -> list[Markup]:
    """One for each instance, with a line for each training on it or on its points."""
    figures = []
    for name, currency in {facts.base: facts.currency for facts in record.instances}.items():
        points = {facts.name for facts in record.instances if facts.base == name}
        trainings = [one for one in record.trainings if one.instance in points and one.curve]
        if not trainings:
            continue
        divisor, unit = money_unit([row[2] for one in trainings for row in one.curve], currency)
        counted = all(one.episodes for one in trainings)
        first = {one.algorithm: one for one in reversed(trainings)}
        traces = [
            marks[one.algorithm].trace(
                "lines+markers",
                size=4,
                x=[row[0 if counted else 1] for row in one.curve],
                y=[row[2] / divisor for row in one.curve],
                showlegend=one is first[one.algorithm],
                hovertemplate=f"{plot_text(one.instance)}, training {one.number}: %{{y:,.4r}}",
            )
            for one in trainings
        ]
        layout = {
            "xaxis": axis("Episodes" if counted else "Training time (s)", rangemode="tozero"),
            "yaxis": axis(f"Score in training ({unit})"),
            "showlegend": True,
        }
        title = f"Training on {isolated(name)}"
        figures.append(figure(f"training-{name}", traces, layout, title=title, height=360))
    return figures

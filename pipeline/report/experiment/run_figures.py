"""Charts of the runs themselves: how they learn and converge, and how widely their results spread."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...analysis.effort import Effort, efforts_to_target, scores_by, spends, steps
from ...analysis.pairwise import InstanceResults
from ...analysis.samples import Sample
from ...common.formatting import isolated, money_unit, percent, significant
from ...documents.charts import Axis, Band, Box, Chart, Guide, Layer, Line, Points, Series, category_axis
from ...store.record import EXACT, InstanceFacts, RunRecord

CURVE_POINTS = 80
_POINTS_BETWEEN_MARKERS = 14
_EFFORT_TITLES = {"evaluations": "Evaluations (plans scored)", "seconds": "Search time (s)"}


def convergence_figure(result: InstanceResults, series: dict[str, Series], effort: Effort) -> Chart | None:
    layers = [
        layer
        for label, sample in result.searches.items()
        if spends(sample, effort)
        for layer in _curve(sample, series[label], effort)
    ]
    if not layers:
        return None
    if effort == "seconds" and result.exact:
        seconds = result.exact.values("seconds")
        shortfalls = _shortfall(result.facts, result.exact.values("score"))
        layers.append(
            Points(series[EXACT], x=seconds, y=shortfalls, size=10, hover=_reached(seconds, shortfalls))
        )
    caption = "The median run, in a band from the first to the third quartile."
    if (tests := result.tests.get(effort)) and tests.budget is not None:
        layers.append(Guide(tests.budget))
        caption += " The dotted line is where the algorithms are compared at equal effort."
    return Chart(
        f"convergence-{effort}-{result.facts.name}",
        layers,
        x=Axis(_EFFORT_TITLES[effort], log=True),
        y=_shortfall_axis(result.facts),
        title="By evaluations" if effort == "evaluations" else "By time",
        caption=caption,
        height=340,
    )


def target_figure(
    result: InstanceResults, series: dict[str, Series], effort: Effort, target_gap: float
) -> Chart | None:
    """The share of runs that have reached the target, by effort."""
    samples = {label: sample for label, sample in result.searches.items() if spends(sample, effort)}
    if not samples:
        return None
    reached = {label: efforts_to_target(sample, effort, target_gap) for label, sample in samples.items()}
    every = [
        spent for label in samples for spent in (*reached[label], *samples[label].values(effort)) if spent > 0
    ]
    first = min(every) / 2
    last = max(every) * 1.2
    lines = []
    for label, efforts in reached.items():
        runs = len(samples[label].runs)
        counts = [*range(len(efforts) + 1), len(efforts)]
        places = [first, *(max(spent, first) for spent in efforts), last]
        lines.append(
            Line(
                series[label],
                x=places,
                y=[100 * count / runs for count in counts],
                steps="after",
                markers=5,
                hover=[
                    f"{count} of {runs} runs after {significant(spent)}"
                    for count, spent in zip(counts, places, strict=True)
                ],
            )
        )
    return Chart(
        f"target-{effort}-{result.facts.name}",
        lines,
        x=Axis(_EFFORT_TITLES[effort], log=True),
        y=Axis("Runs that have reached it (%)", limits=(-3, 103)),
        title=f"Reaching a gap of {percent(target_gap, 2)}, by {'time' if effort == 'seconds' else effort}",
        caption="A run stops at the target. A line that ends under 100% has runs that never reached it.",
        height=340,
    )


def _curve(sample: Sample, series: Series, effort: Effort) -> list[Layer]:
    """The quartile band and the median line, from when every run has a plan until the last one stops."""
    known = [steps(run, effort)[0] for run in sample.runs]
    first = max(spent[spent > 0][0] for spent in known)
    budgets = np.geomspace(first, max(spent[-1] for spent in known), CURVE_POINTS).clip(min=first)
    shortfalls = _shortfall(sample.facts, scores_by(sample, effort, budgets))
    low, median, high = np.percentile(shortfalls, [25, 50, 75], axis=0)
    return [
        Band(series, upper=list(zip(budgets, high, strict=True)), lower=list(zip(budgets, low, strict=True))),
        Line(series, x=budgets, y=median, hover=_reached(budgets, median)),
        # A few symbols tell the lines apart in black and white.
        Points(series, x=budgets[::_POINTS_BETWEEN_MARKERS], y=median[::_POINTS_BETWEEN_MARKERS]),
    ]


def _reached(efforts: Any, shortfalls: Any) -> list[str]:
    pairs = zip(efforts, shortfalls, strict=True)
    return [f"{significant(shortfall, 4)} after {significant(effort)}" for effort, shortfall in pairs]


def spread_figures(result: InstanceResults, series: dict[str, Series]) -> list[Chart]:
    facts = result.facts
    if not result.searches:
        return []

    def of_each(measure: str) -> dict[Series, Any]:
        return {series[label]: sample.values(measure) for label, sample in result.searches.items()}

    shortfalls = {one: _shortfall(facts, scores) for one, scores in of_each("score").items()}
    times = [time for some in of_each("seconds").values() for time in some]
    far_apart = 0 < 10 * min(times) < max(times)
    charts = {
        "Gap": (shortfalls, _shortfall_axis(facts)),
        "Hypervolume": (of_each("hypervolume"), Axis("Share of the exact front's")),
        "Time": (of_each("seconds"), Axis(_EFFORT_TITLES["seconds"], log=far_apart, zero=True)),
    }
    return [
        box_chart(f"spread-{title.lower()}-{facts.name}", values, axis, title=title, height=320)
        for title, (values, axis) in charts.items()
    ]


def box_chart(name: str, values: Mapping[Series, Sequence[float]], y: Axis, **options: Any) -> Chart:
    """A box for each algorithm."""
    boxes = [Box(series, x=place, values=some) for place, (series, some) in enumerate(values.items())]
    return Chart(
        name, boxes, x=category_axis([series.name for series in values]), y=y, legend=False, **options
    )


def _shortfall(facts: InstanceFacts, scores: Any) -> Any:
    """The gap in percent, or in money when the bound is 0 and a gap has no value."""
    under = facts.bound - np.asarray(scores)
    return 100 * under / abs(facts.bound) if facts.bound else under


def _shortfall_axis(facts: InstanceFacts) -> Axis:
    return Axis(
        "Gap to the bound (%)" if facts.bound else f"Score under the bound ({isolated(facts.currency)})"
    )


def training_figures(record: RunRecord, series: dict[str, Series]) -> list[Chart]:
    """One for each instance, with a line for each training on it or on its points."""
    charts = []
    for name, currency in {facts.base: facts.currency for facts in record.instances}.items():
        points = {facts.name for facts in record.instances if facts.base == name}
        trainings = [one for one in record.trainings if one.instance in points and one.curve]
        if not trainings:
            continue
        divisor, unit = money_unit([score for one in trainings for *_, score in one.curve], currency)
        by_episodes = all(one.episodes for one in trainings)
        lines = []
        for one in trainings:
            episodes, seconds, scores = np.array(one.curve, dtype=float).T
            whose = f"{isolated(one.instance)}, training {one.number}"
            lines.append(
                Line(
                    series[one.algorithm],
                    x=episodes if by_episodes else seconds,
                    y=scores / divisor,
                    markers=5,
                    hover=[f"{whose}: {significant(score / divisor, 4)}" for score in scores],
                )
            )
        charts.append(
            Chart(
                f"training-{name}",
                lines,
                x=Axis("Episodes" if by_episodes else "Training time (s)", zero=True, whole=by_episodes),
                y=Axis(f"Score in training ({unit})"),
                title=f"Training on {isolated(name)}",
                height=340,
            )
        )
    return charts

"""Tuning's charts: the leader's error over the budget, and each parameter's importance and effect."""

from dataclasses import replace
from typing import Any

from railfleet.tuning.outcome import Trial, TuningOutcome

from ...analysis.statistics import half_width
from ...common.formatting import isolated, number, percent, setting
from ...documents.charts import (
    GREY,
    INK,
    Axis,
    Bars,
    Chart,
    Intervals,
    Layer,
    Line,
    Points,
    Series,
    category_axis,
)
from .tuning_tables import remark

# More trials than this make a small plot slow and no clearer. The table has them all.
MOST_TRIALS = 400


def progress_figure(outcome: TuningOutcome, series: Series) -> Chart | None:
    if not outcome.progress:
        return None
    line = Line(
        series,
        x=[runs for runs, _ in outcome.progress],
        y=[100 * error for _, error in outcome.progress],
        steps="after",
        markers=5,
        hover=[f"{percent(error, 2)} after {number(runs)} runs" for runs, error in outcome.progress],
    )
    caption = (
        "The error of the setting that led at the time. It rises when further runs show that a lead was "
        "luck. It is measured on the runs that tuning chose with, so it flatters: trust the fresh seeds."
    )
    return Chart(
        f"tuning-progress-{series.name}",
        [line],
        x=Axis("Solver runs spent", zero=True, whole=True),
        y=Axis("Error (%)"),
        title="The leader's error",
        caption=caption,
        height=270,
        legend=False,
    )


def importance_figure(outcome: TuningOutcome, series: Series) -> Chart | None:
    if not outcome.importance:
        return None
    shares = dict(sorted(outcome.importance.items(), key=lambda item: item[1]))
    bars = Bars(
        series,
        x=[100 * share for share in shares.values()],
        y=range(len(shares)),
        horizontal=True,
        hover=[f"{isolated(name)}: {percent(share)}" for name, share in shares.items()],
    )
    return Chart(
        f"tuning-importance-{series.name}",
        [bars],
        x=Axis("Share of importance (%)"),
        y=category_axis(list(shares)),
        title="Importance",
        caption="Shares add up to 100%, even where no parameter matters much.",
        height=max(270, 70 + 22 * len(shares)),
        legend=False,
    )


def effect_figures(outcome: TuningOutcome, series: Series) -> list[Chart]:
    """One for each parameter, all on one scale, so that a parameter that does not matter looks flat."""
    errors = [trial.error for trial in outcome.trials]
    if outcome.levels:
        ends = [(level.error.low, level.error.mean, level.error.high) for level in outcome.levels]
        errors = [end for three in ends for end in three if end is not None]
    if not errors:
        return []
    padding = 0.08 * (max(errors) - min(errors)) or 0.001
    error_axis = Axis("Error (%)", limits=(100 * (min(errors) - padding), 100 * (max(errors) + padding)))
    effect = _level_effect if outcome.levels else _trial_effect
    charts = []
    for name in outcome.tuned:
        layers, axis = effect(outcome, name, series.colour)
        if layers:
            charts.append(
                Chart(f"tuning-effect-{series.name}-{name}", layers, x=axis, y=error_axis, height=205)
            )
    return charts


def _level_effect(outcome: TuningOutcome, name: str, colour: str) -> tuple[list[Layer], Axis]:
    levels = [level for level in outcome.levels if level.parameter == name]
    places = range(len(levels))
    means = [100 * level.error.mean for level in levels]
    margins = [100 * (half_width(level.error) or 0) for level in levels]
    tuned = [place for place in places if levels[place].value == outcome.tuned[name]]
    hover = [f"{isolated(setting(one.value))}: {percent(one.error.mean, 2)}, {remark(one)}" for one in levels]
    layers: list[Layer] = [
        Intervals(
            Series(colour=colour),
            x=places,
            low=[mean - margin for mean, margin in zip(means, margins, strict=True)],
            high=[mean + margin for mean, margin in zip(means, margins, strict=True)],
        ),
        Line(Series(colour=colour), x=places, y=means, markers=7, hover=hover),
        Points(Series(colour=colour, symbol="star"), x=tuned, y=[means[place] for place in tuned], size=14),
    ]
    return layers if levels else [], category_axis([setting(level.value) for level in levels], name)


def _trial_effect(outcome: TuningOutcome, name: str, colour: str) -> tuple[list[Layer], Axis]:
    trials = [trial for trial in outcome.trials if name in trial.settings]
    if not trials:
        return [], Axis()
    axis, places = _parameter_axis(name, [trial.settings[name] for trial in trials])
    shown = trials[:: len(trials) // MOST_TRIALS + 1]

    def dots(some: list[Trial], series: Series) -> Points:
        values = [trial.settings[name] for trial in some]
        return Points(
            series,
            x=[places.get(setting(value), value) for value in values],
            y=[100 * trial.error for trial in some],
            hover=[
                f"Trial {trial.number}: {percent(trial.error, 2)} at {isolated(setting(value))}"
                for trial, value in zip(some, values, strict=True)
            ],
        )

    dropped = dots([trial for trial in shown if trial.dropped], Series(colour=GREY))
    complete = dots([trial for trial in shown if not trial.dropped], Series(colour=colour))
    tuned = dots([trial for trial in trials if trial.settings == outcome.tuned], Series("", INK, "star"))
    return [
        replace(dropped, size=5, hollow=True),
        replace(complete, size=6, opacity=0.7),
        replace(tuned, size=13),
    ], axis


def _parameter_axis(name: str, values: list[Any]) -> tuple[Axis, dict[str, int]]:
    """The axis and, unless all values are numbers, the place of each value by its text."""
    if any(type(value) not in (int, float) for value in values):
        texts = list(dict.fromkeys(map(setting, values)))
        return category_axis(texts, name), {text: place for place, text in enumerate(texts)}
    far_apart = min(values) > 0 and max(values) >= 100 * min(values)
    return Axis(name, log=far_apart, whole=all(type(value) is int for value in values)), {}

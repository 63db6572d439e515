"""Tuning's charts: the leader's error, the path to the winner, and each parameter's effect."""

from dataclasses import replace
from typing import Any

from railfleet.tuning.outcome import TO_A_TARGET, Trial, TuningOutcome

from ...common.formatting import isolated, number, setting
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
from .tuning_sentences import error_text
from .tuning_tables import remark, step_name

# More trials than this make a small plot slow and no clearer. The table has them all.
MOST_TRIALS = 400
_MOST_MARKERS = 3000  # in all of an algorithm's plots


def progress_figure(outcome: TuningOutcome, series: Series) -> Chart | None:
    if not outcome.progress:
        return None
    scale, axis = _error_axis(outcome)
    line = Line(
        series,
        x=[runs for runs, _ in outcome.progress],
        y=[scale * error for _, error in outcome.progress],
        steps="after",
        markers=5,
        hover=[
            f"{error_text(outcome.objective, error)} after {number(runs)} runs"
            for runs, error in outcome.progress
        ],
    )
    caption = (
        "The error of the setting that led at the time. It rises when further runs show that a lead was "
        "luck. It is measured on the runs that tuning chose with, so it flatters: trust the fresh seeds."
    )
    return Chart(
        f"tuning-progress-{series.name}",
        [line],
        x=Axis("Solver runs spent", zero=True, whole=True),
        y=axis,
        title="The leader's error",
        caption=caption,
        height=270,
        legend=False,
    )


def path_figure(outcome: TuningOutcome, series: Series) -> Chart | None:
    if not outcome.path:
        return None
    scale, axis = _error_axis(outcome)
    names = list(map(step_name, outcome.path))
    errors = [step.error.mean for step in outcome.path]
    bars = Bars(
        series,
        x=[scale * error for error in errors],
        y=range(len(names)),
        horizontal=True,
        hover=[
            f"{isolated(name)}: {error_text(outcome.objective, error)}"
            for name, error in zip(names, errors, strict=True)
        ],
    )
    return Chart(
        f"tuning-path-{series.name}",
        [bars],
        x=replace(axis, log=False),
        y=category_axis(names, downwards=True),
        title="From the defaults to the winner",
        caption="Each bar is the error with its change and all above it, on fresh seeds.",
        height=max(270, 70 + 22 * len(names)),
        legend=False,
    )


def _error_axis(outcome: TuningOutcome) -> tuple[float, Axis]:
    """What to multiply errors by, and their axis."""
    if outcome.objective == "function":
        return 1, Axis("Error")
    if outcome.objective in TO_A_TARGET:
        title = "Seconds to the target" if outcome.objective == "time" else "Evaluations to the target"
        return 1, Axis(title, log=not outcome.levels and all(trial.error > 0 for trial in outcome.trials))
    return 100, Axis("Error (%)")


def effect_figures(outcome: TuningOutcome, series: Series) -> list[Chart]:
    """One for each parameter, all on one scale, so that a parameter that does not matter looks flat."""
    errors = [trial.error for trial in outcome.trials]
    if outcome.levels:
        ends = [(level.error.low, level.error.mean, level.error.high) for level in outcome.levels]
        errors = [end for three in ends for end in three if end is not None]
    if not errors:
        return []
    padding = 0.08 * (max(errors) - min(errors)) or 0.001
    scale, error_axis = _error_axis(outcome)
    limits = (
        (min(errors) / 1.5, max(errors) * 1.5)
        if error_axis.log
        else (min(errors) - padding, max(errors) + padding)
    )
    error_axis = replace(error_axis, limits=(scale * limits[0], scale * limits[1]))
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
    scale, _ = _error_axis(outcome)
    means = [scale * level.error.mean for level in levels]
    errors = [level.error for level in levels]
    tuned = [place for place in places if levels[place].value == outcome.tuned[name]]
    hover = [
        f"{isolated(setting(one.value))}: {error_text(outcome.objective, one.error.mean)}, {remark(one)}"
        for one in levels
    ]
    layers: list[Layer] = [
        Intervals(
            Series(colour=colour),
            x=places,
            low=[scale * (one.mean if one.low is None else one.low) for one in errors],
            high=[scale * (one.mean if one.high is None else one.high) for one in errors],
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
    scale, _ = _error_axis(outcome)
    most = min(MOST_TRIALS, _MOST_MARKERS // len(outcome.tuned))
    shown = trials[:: len(trials) // most + 1]

    def dots(some: list[Trial], series: Series) -> Points:
        values = [trial.settings[name] for trial in some]
        return Points(
            series,
            x=[places.get(setting(value), value) for value in values],
            y=[scale * trial.error for trial in some],
            hover=[
                f"Trial {trial.number}: {error_text(outcome.objective, trial.error)} "
                f"at {isolated(setting(value))}"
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

"""Tuning's plots: the best error over the budget, and each parameter's importance and effect."""

from typing import Any

from markupsafe import Markup

from railfleet.tuning.outcome import Level, Trial, TuningOutcome

from ...analysis.statistics import half_width
from ...common.formatting import setting
from ..figures import GREY, INK, Trace, axis, figure, plot_text
from .marks import Mark
from .tuning_tables import remark

# More trials than this make a small plot slow and no clearer. The table has them all.
MOST_TRIALS = 400


def progress_figure(outcome: TuningOutcome, mark: Mark) -> Markup:
    if not outcome.progress:
        return Markup()
    line = mark.trace(
        "lines+markers",
        size=4,
        x=[runs for runs, _ in outcome.progress],
        y=[100 * error for _, error in outcome.progress],
        line={"color": mark.colour, "shape": "hv"},
        hovertemplate="%{y:.2f}% after %{x:,} runs<extra></extra>",
    )
    layout = {"xaxis": axis("Solver runs spent", rangemode="tozero"), "yaxis": axis("Error (%)")}
    caption = "Measured on the runs that tuning chose with, so it flatters. Trust the fresh seeds."
    return figure(
        f"tuning-progress-{mark.label}",
        [line],
        layout,
        title="Best error over the budget",
        caption=caption,
        height=280,
    )


def importance_figure(outcome: TuningOutcome, mark: Mark) -> Markup:
    if not outcome.importance:
        return Markup()
    names = sorted(outcome.importance, key=outcome.importance.__getitem__)
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [100 * outcome.importance[name] for name in names],
        "y": [plot_text(name) for name in names],
        "marker": {"color": mark.colour},
        "hovertemplate": "%{y}: %{x:.1f}%<extra></extra>",
    }
    layout = {
        "xaxis": axis("Share of importance (%)"),
        "yaxis": {"type": "category", "ticklabelstandoff": 6, "dtick": 1},
    }
    caption = "Shares add up to 100%, even where no parameter matters much."
    return figure(
        f"tuning-importance-{mark.label}",
        [bars],
        layout,
        title="Importance",
        caption=caption,
        height=max(280, 22 * len(names)),
    )


def effect_figures(outcome: TuningOutcome, mark: Mark) -> list[Markup]:
    """One for each parameter, all on one scale, so that a parameter that does not matter looks flat."""
    errors = [trial.error for trial in outcome.trials]
    if outcome.levels:
        ends = [(level.error.low, level.error.mean, level.error.high) for level in outcome.levels]
        errors = [end for three in ends for end in three if end is not None]
    if not errors:
        return []
    padding = 0.08 * (max(errors) - min(errors)) or 0.001
    error_axis = axis("Error (%)", range=[100 * (min(errors) - padding), 100 * (max(errors) + padding)])
    figures = []
    for name in outcome.tuned:
        traces, scale = (
            _level_effect(outcome, name, mark) if outcome.levels else _trial_effect(outcome, name, mark)
        )
        if any(trace["x"] for trace in traces):
            layout = {
                "xaxis": axis(name, **scale),
                "yaxis": error_axis,
                "showlegend": False,
                "margin": {"t": 6},
            }
            figures.append(figure(f"tuning-effect-{mark.label}-{name}", traces, layout, height=200))
    return figures


def _level_effect(outcome: TuningOutcome, name: str, mark: Mark) -> tuple[list[Trace], dict[str, Any]]:
    levels = [level for level in outcome.levels if level.parameter == name]

    def is_tuned(level: Level) -> bool:
        return bool(level.value == outcome.tuned[name])

    trace = mark.trace(
        "lines+markers",
        x=[plot_text(setting(level.value)) for level in levels],
        y=[100 * level.error.mean for level in levels],
        error_y={
            "array": [100 * (half_width(level.error) or 0) for level in levels],
            "thickness": 1,
            "width": 3,
        },
        marker={
            "color": mark.colour,
            "symbol": ["star" if is_tuned(level) else "circle" for level in levels],
            "size": [14 if is_tuned(level) else 7 for level in levels],
        },
        text=[remark(level) for level in levels],
        hovertemplate="%{x}: %{y:.2f}%, %{text}<extra></extra>",
    )
    return [trace], {"type": "category", "tickfont": {"size": 11}}


def _trial_effect(outcome: TuningOutcome, name: str, mark: Mark) -> tuple[list[Trace], dict[str, Any]]:
    trials = [trial for trial in outcome.trials if name in trial.settings]
    scale = _scale([trial.settings[name] for trial in trials])
    shown = trials[:: len(trials) // MOST_TRIALS + 1]

    def dots(some: list[Trial], **marker: Any) -> Trace:
        values = [trial.settings[name] for trial in some]
        return {
            "mode": "markers",
            "x": [plot_text(setting(value)) for value in values] if scale == "category" else values,
            "y": [100 * trial.error for trial in some],
            "marker": marker,
            "text": [trial.number for trial in some],
            "hovertemplate": "Trial %{text}: %{y:.2f}% at %{x}<extra></extra>",
        }

    traces = [
        dots([trial for trial in shown if trial.dropped], color=GREY, symbol="circle-open", size=5),
        dots([trial for trial in shown if not trial.dropped], color=mark.colour, size=6, opacity=0.7),
        dots(
            [trial for trial in trials if trial.settings == outcome.tuned], color=INK, symbol="star", size=13
        ),
    ]
    return traces, {"type": scale}


def _scale(values: list[Any]) -> str:
    if not values or any(type(value) not in (int, float) for value in values):
        return "category"
    return "log" if min(values) > 0 and max(values) >= 100 * min(values) else "linear"

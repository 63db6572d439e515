"""A plan's plots over its days, and its front."""

from typing import Any

import numpy as np
from markupsafe import Markup

from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.replay import Ledger

from ...common.formatting import money_unit
from ...files.plan.tables import daily_wagons
from ...files.tables.dates import show_day
from ...report.figures import INK, PALETTE, Trace, axis, figure, plot_text
from ..solved_plan import SolvedPlan

LOADED, EMPTY = PALETTE[:2]
_STATES = {
    "under_way": ("Under way from the start", PALETTE[3]),
    "loaded": ("Loaded", LOADED),
    "handled": ("Loading or unloading", PALETTE[2]),
    "empty": ("Empty", EMPTY),
    "idle": ("Idle", "#c5ccd4"),
}
_MOST_TYPES_PLOTTED = 12


def wagon_figures(solution: SolvedPlan, ledger: Ledger) -> list[Markup]:
    """The whole fleet, and then each type that has wagons."""
    instance = solution.instance
    daily = daily_wagons(instance, solution.plan, ledger)
    counts = {state: daily[state].reshape(instance.days, -1) for state in _STATES if state in daily}
    totals = {state: wagons.sum(axis=1) for state, wagons in counts.items()}
    plots = [_stacked(instance, "wagons-by-day", "Wagons by day", totals, whole=True)]
    owned = np.flatnonzero(sum(counts.values(), np.zeros((1, 1))).sum(axis=0)).tolist()  # or hired
    for k in owned if 1 < len(owned) <= _MOST_TYPES_PLOTTED else ():
        of_type = {state: wagons[:, k] for state, wagons in counts.items()}
        plots.append(_stacked(instance, f"wagons-{k + 1}", instance.wagon_types[k], of_type))
    return plots


def _stacked(
    instance: Instance, name: str, title: str, counts: dict[str, Ints], whole: bool = False
) -> Markup:
    traces = [bars_by_day(instance, *_STATES[state], wagons) for state, wagons in counts.items()]
    layout = {**layout_by_day(instance, "Wagons"), "showlegend": whole, "legend": {"traceorder": "normal"}}
    return figure(name, traces, layout, title=title, height=340 if whole else 210)


def backlog_figure(instance: Instance, ledger: Ledger) -> Markup:
    bars = bars_by_day(instance, "Late loads", PALETTE[4], ledger.backlog.sum(axis=1))
    caption = "Loads that are due and have not arrived at the day's end. The bars add up to the delay."
    if ledger.loads.dropped.any():
        caption += " An order that is never carried counts on every day of the period."
    return figure(
        "late-loads",
        [bars],
        layout_by_day(instance, "Loads", ledger.backlog.sum(axis=1).max()),
        title="Late loads",
        caption=caption,
        height=280,
    )


def bars_by_day(instance: Instance, name: str, colour: str, values: Ints) -> Trace:
    days = range(1, instance.days + 1)
    return {
        "type": "bar",
        "name": name,
        "x": days,
        "y": values,
        "customdata": [show_day(instance, day) or f"day {day}" for day in days],
        "hovertemplate": "%{y:,} on %{customdata}",
        "marker": {"color": colour},
    }


def layout_by_day(instance: Instance, unit: str, most: float = np.inf) -> dict[str, Any]:
    """`most` is the highest count that is shown. Where that is low, the ticks must be kept whole."""
    first = show_day(instance, 1)
    ticks = {"dtick": 1} if instance.days <= 10 else {}
    days = axis(f"Day (1 is {first})" if first else "Day", **ticks)
    counts = axis(unit, **({"dtick": 1} if most < 5 else {}))
    return {"barmode": "stack", "bargap": 0.1, "xaxis": days, "yaxis": counts}


def front_figure(solution: SolvedPlan) -> Markup:
    front = solution.front
    divisor, unit = money_unit((plan.profit for plan in front), solution.instance.currency)
    hover = "%{text}<br>profit %{y:,.5~r} " + plot_text(unit) + "<br>delay %{x:,}<extra></extra>"
    points = {
        "name": "Front",
        "mode": "lines+markers",
        "x": [plan.delay for plan in front],
        "y": [plan.profit / divisor for plan in front],
        "text": [f"Point {n}: {sum(plan.fleet.values()):,} wagons" for n, plan in enumerate(front, 1)],
        "marker": {"size": 8, "color": LOADED},
        "line": {"width": 1, "dash": "dot"},
        "hovertemplate": hover,
    }
    chosen = {
        "name": "This plan",
        "mode": "markers",
        "x": [solution.delay],
        "y": [solution.profit / divisor],
        "text": ["This plan"],
        "marker": {"size": 16, "symbol": "circle-open", "color": INK, "line": {"width": 2}},
        "hovertemplate": hover,
    }
    layout = {"xaxis": axis("Delay (wagon-days)"), "yaxis": axis(f"Profit ({unit})")}
    return figure("front", [points, chosen], layout, title="Profit against delay")

"""A plan's charts over its days, and its front."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.replay import Ledger
from railfleet.solvers.problem.rule_report import DayChart, UseGrid

from ...common.formatting import counted, isolated, money, money_unit, number
from ...documents.charts import (
    INK,
    PALE,
    PALETTE,
    Axis,
    Bars,
    Cells,
    Chart,
    Layer,
    Line,
    Points,
    Series,
    category_axis,
)
from ...files.plan.tables import daily_wagons
from ...files.tables.dates import show_day
from ..solved_plan import SolvedPlan

LOADED = PALETTE[0]
EMPTY = PALETTE[1]
_WARNING = PALETTE[4]
_TONES = {"main": LOADED, "second": EMPTY, "spare": PALE, "warning": _WARNING}
_STATES = {
    "under_way": Series("Under way from the start", PALETTE[3]),
    "loaded": Series("Loaded", LOADED),
    "handled": Series("Loading or unloading", PALETTE[2]),
    "empty": Series("Empty", EMPTY),
    "idle": Series("Idle", PALE),
}
_USE_COLOURS = {0: "#eef3f8", 80: PALETTE[5], 99.9: PALETTE[0], 100: _WARNING}
_MOST_TYPES_PLOTTED = 12
_ALL_DAYS_NAMED = 10  # up to this many
_SMALL_HEIGHT = 210


def wagon_charts(ledger: Ledger) -> list[Chart]:
    """The whole fleet, and then each type that has wagons."""
    instance = ledger.instance
    daily = daily_wagons(ledger)
    counts = {state: daily[state].reshape(instance.days, -1) for state in _STATES if state in daily}

    def chart(name: str, title: str, types: Sequence[int], is_small: bool) -> Chart:
        return Chart(
            name,
            [
                _bars(instance, _STATES[state], wagons[:, types].sum(axis=1))
                for state, wagons in counts.items()
            ],
            x=_day_axis(instance),
            y=Axis("Wagons", whole=True),
            title=title,
            height=_SMALL_HEIGHT if is_small else 340,
            legend=not is_small,
        )

    in_use = np.flatnonzero(np.sum(list(counts.values()), axis=(0, 1))).tolist()
    charts = [chart("wagons-by-day", "Wagons by day", in_use, is_small=False)]
    if 1 < len(in_use) <= _MOST_TYPES_PLOTTED:
        charts += [chart(f"wagons-{k + 1}", instance.wagon_types[k], [k], is_small=True) for k in in_use]
    return charts


def backlog_chart(ledger: Ledger) -> Chart:
    caption = "Loads that are due and have not arrived at the day's end. The bars add up to the delay."
    if ledger.loads.dropped.any():
        caption += " An order that is never carried counts on every day of the period."
    return Chart(
        "late-loads",
        [_bars(ledger.instance, Series("Late loads", _WARNING), ledger.backlog.sum(axis=1))],
        x=_day_axis(ledger.instance),
        y=Axis("Loads", whole=True),
        title="Late loads",
        caption=caption,
        height=280,
        legend=False,
    )


def day_chart(instance: Instance, chart: DayChart) -> Chart:
    days = range(1, instance.days + 1) if chart.days is None else chart.days.tolist()
    layers: list[Layer] = [
        _bars(instance, Series(bars.label, _TONES[bars.tone]), bars.counts, days) for bars in chart.bars
    ]
    if chart.limit is not None:
        hover = _on_days(instance, chart.limit, days)
        layers.append(
            Line(Series("Limit", INK), x=days, y=chart.limit, hover=hover, width=1.5, steps="around")
        )
    return Chart(
        chart.name,
        layers,
        x=_day_axis(instance),
        y=Axis(chart.unit, whole=True),
        title=chart.title,
        height=_SMALL_HEIGHT if chart.size == "small" else 300,
        legend=len(layers) > 1 and chart.size != "small",
    )


def use_grid(instance: Instance, grid: UseGrid) -> Chart:
    line, day = np.nonzero(~np.isnan(grid.allowed))
    used = grid.used[line, day]
    allowed = grid.allowed[line, day]
    figures = np.column_stack([day + 1, used, allowed]).astype(np.int64).tolist()
    cells = Cells(
        x=day + 1,
        y=line,
        percents=100 * np.divide(used, allowed, out=np.ones(len(used)), where=allowed != 0),
        colours=_USE_COLOURS,
        hover=[f"day {when}: {count:,} of {limit:,}" for when, count, limit in figures],
    )
    caption = "Orange: full, passed or closed. Blank: the limit does not hold on that day."
    return Chart(
        grid.name,
        [cells],
        x=replace(_day_axis(instance), limits=(0.5, instance.days + 0.5)),
        y=category_axis(grid.limits, downwards=True),
        title=grid.title,
        caption=f"{caption} {grid.note}".strip(),
        height=130 + 22 * len(grid.limits),
    )


def front_chart(solution: SolvedPlan) -> Chart:
    front = solution.front
    currency = isolated(solution.instance.currency)
    divisor, unit = money_unit((plan.profit for plan in front), currency)

    def hover(plan: SolvedPlan) -> str:
        return f"profit {money(plan.profit, currency)}\ndelay {number(plan.delay)}"

    points = Line(
        Series("Front", LOADED),
        x=[plan.delay for plan in front],
        y=[plan.profit / divisor for plan in front],
        hover=[
            f"Point {point}: {counted(sum(plan.owned.values()), 'wagon')}\n{hover(plan)}"
            for point, plan in enumerate(front, 1)
        ],
        width=1,
        dash="dot",
        markers=8,
    )
    chosen = Points(
        Series("This plan", INK),
        x=[solution.delay],
        y=[solution.profit / divisor],
        hover=[hover(solution)],
        size=16,
        hollow=True,
    )
    return Chart(
        "front",
        [points, chosen],
        x=Axis("Delay (wagon-days)", whole=True),
        y=Axis(f"Profit ({unit})"),
        title="Profit against delay",
    )


def _bars(instance: Instance, series: Series, counts: Ints, days: Sequence[int] | None = None) -> Bars:
    days = range(1, instance.days + 1) if days is None else days
    return Bars(series, x=days, y=counts, hover=_on_days(instance, counts, days))


def _on_days(instance: Instance, counts: Ints, days: Sequence[int]) -> list[str]:
    names = (show_day(instance, day) or f"day {day}" for day in days)
    return [f"{count:,} on {name}" for count, name in zip(counts.tolist(), names, strict=True)]


def _day_axis(instance: Instance) -> Axis:
    first = show_day(instance, 1)
    days = range(1, instance.days + 1)
    ticks: dict[float, str] | None = {day: str(day) for day in days} if len(days) <= _ALL_DAYS_NAMED else None
    return Axis(f"Day (1 is {first})" if first else "Day", whole=True, grid=False, ticks=ticks)

"""Plots of profit against delay: the fronts, the paper's plot of them, and attainment bands."""

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from railfleet.solvers.problem.front import non_dominated

from ...analysis.attainment import Surface, attainment
from ...analysis.pairwise import InstanceResults
from ...common.formatting import money, money_unit, number
from ...store.record import EXACT, Point
from ..figures import GREY, Trace, axis, figure, plot_text, translucent
from .marks import Mark


class FrontFigures:
    """One instance's plots, with profit in one unit."""

    def __init__(self, result: InstanceResults, marks: dict[str, Mark]) -> None:
        self._facts = result.facts
        self._searches = result.searches
        self._marks = marks
        self._found = [point for one in self._searches.values() for point in one.front]
        points = [*self._facts.exact_front, *self._found]
        self._divisor, unit = money_unit((point.profit for point in points), self._facts.currency)
        self._layout = {"xaxis": axis("Delay (wagon-days late)"), "yaxis": axis(f"Profit ({unit})")}

    def fronts(self) -> Markup:
        traces = [self._runs(label) for label in self._searches] + self._algorithm_fronts()
        traces.append(self._points(EXACT, self._facts.exact_front, "lines+markers"))
        caption = (
            "Up and to the left is better. Markers are an algorithm's front over all its runs, and faint "
            "lines are single runs. Point at a marker to see its fleet; drag to zoom."
        )
        return self._figure("fronts", traces, "Fronts against the exact front", caption, height=500)

    def paper_plot(self) -> Markup:
        if not self._searches:
            return Markup()
        joint = non_dominated(self._found)
        line = {
            "name": "joint front",
            "mode": "lines",
            "line": {"color": GREY, "width": 2},
            "hoverinfo": "skip",
        }
        caption = "The line joins the points that no search beats on both profit and delay."
        traces = [line | self._xy(joint) | {"legendrank": 2000}, *self._algorithm_fronts()]
        return self._figure("paper-plot", traces, "The searches and their joint front", caption)

    def attainment(self) -> Markup:
        surfaces = {label: attainment(one) for label, one in self._searches.items() if len(one.runs) > 1}
        if not surfaces:
            return Markup()
        delays, profits = zip(
            *(corner for three in surfaces.values() for one in three for corner in one), strict=True
        )
        # Each surface runs on for ever towards more delay and less profit: draw it a little past the data.
        right = max(delays) + (0.04 * (max(delays) - min(delays)) or 1)
        bottom = min(profits) - (0.04 * (max(profits) - min(profits)) or 1)
        bands = []
        medians = []
        for label, three in surfaces.items():
            best, median, worst = (self._stairs(surface, right, bottom) for surface in three)
            x, y = zip(*median, strict=True)
            bands.append(self._marks[label].band(best, worst))
            medians.append(self._marks[label].trace("lines", x=x, y=y))
        caption = (
            "Half the runs reach the line or better. The band runs from what every run reaches to what "
            "any does: a narrow band is a reliable algorithm."
        )
        return self._figure("attainment", bands + medians, "Attainment bands", caption)

    def _figure(self, name: str, traces: list[Trace], title: str, caption: str, height: int = 420) -> Markup:
        return figure(
            f"{name}-{self._facts.name}", traces, self._layout, title=title, caption=caption, height=height
        )

    def _algorithm_fronts(self) -> list[Trace]:
        return [self._points(label, sample.front, "markers") for label, sample in self._searches.items()]

    def _points(self, label: str, front: Sequence[Point], mode: str) -> Trace:
        text = [self._hover(label, point) for point in front]
        size = 6 if len(front) > 40 else 10
        return self._marks[label].trace(mode, size, **self._xy(front), text=text, hoverinfo="text")

    def _runs(self, label: str) -> Trace:
        mark = self._marks[label]
        broken_line = [point for front in self._searches[label].fronts for point in (*front, None)]
        line = {"color": translucent(mark.colour, 0.35), "width": 1}
        return mark.trace("lines", **self._xy(broken_line), line=line, showlegend=False, hoverinfo="skip")

    def _xy(self, points: Sequence[Point | None]) -> dict[str, Any]:
        return {
            "x": [point and point.delay for point in points],
            "y": [point and point.profit / self._divisor for point in points],
        }

    def _hover(self, label: str, point: Point) -> str:
        lines = [
            f"Profit: {money(point.profit, self._facts.currency)}",
            f"Delay: {number(point.delay)} wagon-days",
            f"Fleet: {number(sum(point.fleet))} wagons",
        ]
        by_type = zip(self._facts.wagon_types, point.fleet, strict=True)
        fleet = [f"  {plot_text(name)}: {number(wagons)}" for name, wagons in by_type]
        return "<br>".join([f"<b>{plot_text(label)}</b>", *map(plot_text, lines), *fleet])

    def _stairs(self, surface: Surface, right: float, bottom: float) -> Surface:
        corners = []
        height = bottom
        for delay, profit in surface:
            corners += [(delay, height), (delay, profit)]
            height = profit
        return [(delay, profit / self._divisor) for delay, profit in (*corners, (right, height))]

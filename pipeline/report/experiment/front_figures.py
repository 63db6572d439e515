"""Charts of profit against delay: the fronts, the paper's plot of them, and attainment bands."""

from collections.abc import Mapping, Sequence
from typing import Any

from railfleet.solvers.problem.front import non_dominated

from ...analysis.attainment import Surface, attainment
from ...analysis.samples import Sample
from ...common.formatting import isolated, money, money_unit, number, significant
from ...documents.charts import GREY, Axis, Band, Chart, Layer, Line, Points, Series
from ...store.record import EXACT, InstanceFacts, Point


class FrontFigures:
    """One instance's charts, with profit in one unit."""

    def __init__(
        self, facts: InstanceFacts, samples: Mapping[str, Sample], series: dict[str, Series]
    ) -> None:
        self._facts = facts
        self._samples = samples
        self._searches = {label: sample for label, sample in samples.items() if label != EXACT}
        self._series = series
        self._found = [point for one in self._searches.values() for point in one.front]
        points = [*facts.exact_front, *self._found]
        self._divisor, self._unit = money_unit((point.profit for point in points), facts.currency)

    def fronts(self) -> Chart:
        layers = [*map(self._runs, self._searches), *self._algorithm_fronts()]
        if front := self._facts.exact_front:
            hover = list(map(self._hover, front))
            layers.append(
                Line(self._series[EXACT], **self._xy(front), markers=_marker_size(front), hover=hover)
            )
        caption = (
            "Up and to the left is better. Markers are an algorithm's front over all its runs, and faint "
            "lines are single runs. Point at a marker to see its fleet; drag to zoom."
        )
        return self._chart("fronts", layers, "Fronts against the exact front", caption, height=480)

    def fronts_as_lines(self) -> Chart:
        """Each algorithm's front over all its runs. Without the single runs it is quick to draw."""
        lines: list[Layer] = [
            Line(self._series[label], **self._xy(sample.front), markers=5, width=1.5)
            for label, sample in self._samples.items()
        ]
        return self._chart("fronts", lines, f"Fronts on {isolated(self._facts.name)}", caption="", height=520)

    def paper_plot(self) -> Chart | None:
        if not self._searches:
            return None
        joint = Line(Series("joint front", GREY), **self._xy(non_dominated(self._found)))
        caption = "The line joins the points that no search beats on both profit and delay."
        layers = [*self._algorithm_fronts(), joint]
        return self._chart("paper-plot", layers, "The searches and their joint front", caption)

    def attainment(self) -> Chart | None:
        surfaces = {label: attainment(one) for label, one in self._searches.items() if len(one.runs) > 1}
        if not surfaces:
            return None
        delays, profits = zip(
            *(corner for three in surfaces.values() for one in three for corner in one), strict=True
        )
        # Each surface runs on for ever towards more delay and less profit: draw it a little past the data.
        right = max(delays) + (0.04 * (max(delays) - min(delays)) or 1)
        bottom = min(profits) - (0.04 * (max(profits) - min(profits)) or 1)
        layers: list[Layer] = []
        for label, three in surfaces.items():
            best, median, worst = (self._stairs(surface, right, bottom) for surface in three)
            x, y = zip(*median, strict=True)
            hover = [f"profit {significant(profit, 4)}, delay {number(delay)}" for delay, profit in median]
            layers.append(Band(self._series[label], upper=best, lower=worst))
            layers.append(Line(self._series[label], x=x, y=y, hover=hover))
        caption = (
            "Half the runs reach the line or better. The band runs from what every run reaches to what "
            "any does: a narrow band is a reliable algorithm."
        )
        return self._chart("attainment", layers, "Attainment bands", caption)

    def _chart(self, name: str, layers: list[Layer], title: str, caption: str, height: int = 400) -> Chart:
        return Chart(
            f"{name}-{self._facts.name}",
            layers,
            x=Axis("Delay (wagon-days late)"),
            y=Axis(f"Profit ({self._unit})"),
            title=title,
            caption=caption,
            height=height,
        )

    def _algorithm_fronts(self) -> list[Layer]:
        return [
            Points(
                self._series[label],
                **self._xy(sample.front),
                size=_marker_size(sample.front),
                hover=list(map(self._hover, sample.front)),
            )
            for label, sample in self._searches.items()
        ]

    def _runs(self, label: str) -> Layer:
        broken_line = [point for front in self._searches[label].fronts for point in (*front, None)]
        return Line(self._series[label], **self._xy(broken_line), width=1, opacity=0.35)

    def _xy(self, points: Sequence[Point | None]) -> dict[str, Any]:
        return {
            "x": [point and point.delay for point in points],
            "y": [point and point.profit / self._divisor for point in points],
        }

    def _hover(self, point: Point) -> str:
        by_type = zip(self._facts.wagon_types, point.fleet, strict=True)
        lines = [
            f"Profit: {money(point.profit, self._facts.currency)}",
            f"Delay: {number(point.delay)} wagon-days",
            f"Fleet: {number(sum(point.fleet))} wagons",
            *(f"  {isolated(name)}: {number(wagons)}" for name, wagons in by_type),
        ]
        return "\n".join(lines)

    def _stairs(self, surface: Surface, right: float, bottom: float) -> Surface:
        corners = []
        height = bottom
        for delay, profit in surface:
            corners += [(delay, height), (delay, profit)]
            height = profit
        return [(delay, profit / self._divisor) for delay, profit in (*corners, (right, height))]


def _marker_size(front: Sequence[Point]) -> int:
    return 6 if len(front) > 40 else 10

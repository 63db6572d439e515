"""What a report says of trains and capacity: in sentences, tables, plots and JSON."""

from typing import Any

import numpy as np
from markupsafe import Markup

from railfleet.solvers.problem.replay import Ledger

from ...analysis.traffic import Bottleneck, bottlenecks, trains_by_day
from ...common.formatting import counted, isolated, money, number, percent
from ...common.tables import Column, ReportTable
from ...files.formats.sheet import Sheet
from ...files.plan.tables import rule_sheets
from ...report.figures import INK, PALETTE, axis, figure, plot_text
from ..solved_plan import SolvedPlan
from .figures import bars_by_day, layout_by_day

_MOST_PLOTTED = 6
_MOST_IN_THE_GRID = 150
_FIGURES = ("limit", "source", "unit", "worth", "days_full", "use_share", "excess")


class TrafficReport:
    def __init__(self, solution: SolvedPlan, ledger: Ledger) -> None:
        self._solution = solution
        self._instance = solution.instance
        self._ledger = ledger
        self.trains = trains_by_day(ledger)
        self.limits = bottlenecks(ledger, solution.limit_worth)
        self.measure = "score" if solution.max_delay is None else "profit"

    def sentences(self) -> list[str]:
        found = []
        if (trains := self.trains) and trains.single_share is not None:
            full = "" if trains.fill is None else f", {percent(trains.fill)} full"
            found.append(
                f"It runs {counted(int(trains.trains.sum()), 'train')}{full}, and "
                f"{percent(trains.single_share)} of the wagons that need one travel singly."
            )
        if self.limits and (worst := self.limits[0]).worth:
            found.append(
                f"The tightest limit is {isolated(worst.limit)}: one more {worst.unit[:-1]} a day there is "
                f"worth an estimated {money(worst.worth)} of {self.measure}."
            )
        return found

    def bottleneck_table(self, most: int | None = None) -> ReportTable:
        limits = self.limits[:most]
        return ReportTable(
            Column("Limit", [one.limit for one in limits]),
            Column("Counts", [one.unit for one in limits]),
            Column("Days", [len(one.days) for one in limits], number),
            Column("Days full", [one.days_full for one in limits], number),
            Column("Used", [one.use_share for one in limits], percent),
            Column("Over", [one.excess for one in limits], number),
            Column("One more a day (estimate)", [one.worth for one in limits], money),
        )

    def sheets(self) -> dict[str, Sheet]:
        rows = [tuple(getattr(one, name) for name in _FIGURES) for one in self.limits]
        return {"bottlenecks": Sheet(_FIGURES, rows)} if rows else {}

    def data(self) -> dict[str, Any]:
        data: dict[str, Any] = {}
        if trains := self.trains:
            days = zip(*(counts.tolist() for counts in vars(trains).values()), strict=True)
            sheet = rule_sheets(self._ledger)["trains"]
            data |= {
                "trains": int(trains.trains.sum()),
                "train_fill": trains.fill,
                "single_share": trains.single_share,
            }
            data["trains_by_day"] = [
                dict(zip(("day", *vars(trains)), (n, *day), strict=True)) for n, day in enumerate(days, 1)
            ]
            data["departures"] = [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]
        if self.limits:
            data["bottlenecks"] = [
                {name: getattr(one, name) for name in _FIGURES}
                | {name: getattr(one, name).tolist() for name in ("days", "used", "allowed")}
                for one in self.limits
            ]
        return data

    def train_figures(self) -> list[Markup]:
        if (trains := self.trains) is None:
            return []
        instance = self._instance
        wagons = [
            bars_by_day(instance, "In trains", PALETTE[0], trains.in_trains),
            bars_by_day(instance, "Free places", "#c5ccd4", trains.places - trains.in_trains),
            bars_by_day(instance, "Singly", PALETTE[4], trains.single),
        ]
        legend = {"showlegend": True, "legend": {"traceorder": "normal"}}
        count = [bars_by_day(instance, "Trains", PALETTE[0], trains.trains)]
        return [
            figure(
                "trains-by-day",
                count,
                layout_by_day(instance, "Trains", trains.trains.max()),
                title="Trains that leave",
                height=300,
            ),
            figure(
                "train-fill",
                wagons,
                layout_by_day(instance, "Wagons") | legend,
                title="How full they are",
                height=300,
            ),
        ]

    def use_grid(self) -> Markup:
        """Rows of the table that limit the same thing share a line, which shows the tightest."""
        lines: dict[str, np.ndarray] = {}
        for one in self.limits:
            line = lines.setdefault(f"{one.limit}, {one.unit}", np.full((2, self._instance.days), np.nan))
            line[0, one.days - 1], line[1, one.days - 1] = (
                one.used,
                np.fmin(line[1, one.days - 1], one.allowed),
            )
        used, allowed = np.stack(list(lines.values())[:_MOST_IN_THE_GRID], axis=1)
        grid = {
            "type": "heatmap",
            "x": range(1, self._instance.days + 1),
            "y": [plot_text(name) for name in lines][:_MOST_IN_THE_GRID],
            "z": 100 * np.divide(used, allowed, out=np.ones(used.shape), where=allowed != 0),
            "customdata": np.stack([used, allowed], axis=2),
            "hovertemplate": "%{y}<br>day %{x}: %{customdata[0]} of %{customdata[1]}<extra></extra>",
            "hoverongaps": False,
            "colorscale": [[0, "#eef3f8"], [0.8, "#56B4E9"], [0.999, PALETTE[0]], [1, PALETTE[4]]],
            "colorbar": {"ticksuffix": "%", "thickness": 12},
            "zmin": 0,
            "zmax": 100,
            "xgap": int(self._instance.days <= 90),
            "ygap": 2,
        }
        layout = layout_by_day(self._instance, "") | {
            "yaxis": axis("", autorange="reversed", type="category", dtick=1)
        }
        caption = "Orange: full, passed or closed. Blank: the limit does not hold on that day."
        caption += " The table capacity_use has the other limits." * (len(lines) > _MOST_IN_THE_GRID)
        return figure(
            "capacity-use",
            [grid],
            layout,
            title="Use of each limit by day",
            caption=caption,
            height=130 + 22 * len(used),
        )

    def limit_figures(self) -> list[Markup]:
        """A closure that is kept has nothing to plot."""
        several_days = [one for one in self.limits if len(one.days) > 1 and (one.used + one.allowed).any()]
        return [self._limit_figure(rank, one) for rank, one in enumerate(several_days[:_MOST_PLOTTED], 1)]

    def _limit_figure(self, rank: int, one: Bottleneck) -> Markup:
        bars = {"type": "bar", "name": "Used", "x": one.days, "y": one.used, "marker": {"color": PALETTE[0]}}
        line = {
            "name": "Limit",
            "mode": "lines",
            "x": one.days,
            "y": one.allowed,
            "line": {"color": INK, "shape": "hvh", "width": 1.5},
        }
        layout = layout_by_day(
            self._instance, one.unit.capitalize(), max(one.used.max(), one.allowed.max())
        ) | {"showlegend": False}
        return figure(f"limit-{rank}", [bars, line], layout, title=one.limit, height=210)

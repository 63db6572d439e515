"""The fleet by month: the wagons in use and on hire, and the month that decides each type's size."""

from itertools import groupby
from typing import Any

import numpy as np

from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.replay import Ledger

from ...common.formatting import isolated, joined, number
from ...common.tables import Column, ReportTable
from ...documents.charts import INK, PALETTE, Axis, Bars, Chart, Layer, Line, Series
from ...files.tables.dates import show_day

_SHORTEST_HORIZON = 56  # days
_UNDATED_MONTH = 30  # days
_SHORTEST_MONTH = 14  # days, of one that may decide a size
_MOST_TYPES_PLOTTED = 12


def spans_months(instance: Instance) -> bool:
    return instance.days >= _SHORTEST_HORIZON


class FleetByMonth:
    """Tables are by month and type, and hold the means of its days. Hired wagons count as in use too."""

    def __init__(self, ledger: Ledger) -> None:
        instance = ledger.instance
        self._types = instance.wagon_types
        self._in_service = ledger.wagons
        months = groupby(_month_of(instance, day) for day in range(1, instance.days + 1))
        lengths = {name: len(list(days)) for name, days in months}
        self.names = list(lengths)
        days = np.array(list(lengths.values()))
        idle = ledger.idle.sum(axis=2)
        hired = np.zeros_like(idle) if ledger.hired is None else ledger.hired.sum(axis=2)
        self.in_use, self.on_hire = (
            np.add.reduceat(by_day, days.cumsum() - days) / days[:, None]
            for by_day in (ledger.wagons + hired - idle, hired)
        )
        busiest = (self.in_use * (days >= _SHORTEST_MONTH)[:, None]).argmax(axis=0)
        self.deciding = {
            name: int(busiest[k]) for k, name in enumerate(self._types) if self.in_use[:, k].any()
        }

    def sentence(self) -> str:
        months = joined(f"{self.names[month]} for {isolated(name)}" for name, month in self.deciding.items())
        return f"The month that decides the fleet, with the most wagons in use, is {months}."

    def table(self) -> ReportTable:
        columns = []
        for k, name in enumerate(map(isolated, self._types)):
            columns.append(Column(f"{name} in use", self.in_use[:, k].tolist(), number))
            if self.on_hire[:, k].any():
                columns.append(Column(f"{name} on hire", self.on_hire[:, k].tolist(), number))
        return ReportTable(Column("Month", self.names), *columns)

    def charts(self) -> list[Chart]:
        used = [self._types.index(name) for name in self.deciding]
        return [self._chart(k) for k in used] if len(used) <= _MOST_TYPES_PLOTTED else []

    def data(self) -> dict[str, Any]:
        def by_type(wagons: np.ndarray) -> dict[str, float]:
            return dict(zip(self._types, wagons.tolist(), strict=True))

        months = zip(self.names, self.in_use, self.on_hire, strict=True)
        return {
            "months": [
                {"month": name, "in_use": by_type(in_use), "on_hire": by_type(on_hire)}
                for name, in_use, on_hire in months
            ],
            "deciding_month": {name: self.names[month] for name, month in self.deciding.items()},
        }

    def _chart(self, k: int) -> Chart:
        months = range(1, len(self.names) + 1)

        def bars(series: Series, wagons: np.ndarray) -> Bars:
            hover = [f"{number(count)} in {name}" for count, name in zip(wagons, self.names, strict=True)]
            return Bars(series, x=months, y=wagons, hover=hover)

        hired = np.minimum(self.on_hire[:, k], self.in_use[:, k])
        level = [int(self._in_service[k])] * len(months)
        layers: list[Layer] = [
            bars(Series("Own, in use", PALETTE[0]), self.in_use[:, k] - hired),
            bars(Series("On hire", PALETTE[1]), hired),
            Line(Series("In service", INK), x=months, y=level, width=1.5, steps="around"),
        ]
        name = self._types[k]
        return Chart(
            f"months-{k + 1}",
            layers,
            x=Axis(f"Month (1 is {self.names[0]})", whole=True, grid=False),
            y=Axis("Wagons", whole=True),
            title=f"{name} ({self.names[self.deciding[name]]})",
            height=260,
        )


def _month_of(instance: Instance, day: int) -> str:
    if date := show_day(instance, day):
        return date[: -len("-01")]
    first = (day - 1) // _UNDATED_MONTH * _UNDATED_MONTH + 1
    return f"days {first} to {min(first + _UNDATED_MONTH - 1, instance.days)}"

"""A simulation's tables."""

from collections.abc import Callable
from typing import Any

import numpy as np

from railfleet.solvers.problem.rule import can_add_wagons, can_lose_orders, fleet_size
from railfleet.solvers.problem.rules.fleet_limits import wagons_to_own

from ...analysis.statistics import half_width
from ...common.formatting import isolated, money, number, percent
from ...common.tables import Column, ReportTable
from .findings import Simulation


def scenario_rows(simulation: Simulation) -> list[dict[str, Any]]:
    own = bool(simulation.instance.scenarios)
    columns = zip(
        simulation.scenarios.names, simulation.played, simulation.bounds, simulation.gaps, strict=True
    )
    return [
        {"scenario": name if own else int(name)}
        | {"profit": one.profit, "delay": one.delay, "score": one.score, "bound": bound, "gap": gap}
        | {
            "loads": round(sum(usage.loads for usage in one.usage) / simulation.periods_scored),
            "on_time": one.on_time,
        }
        for name, one, bound, gap in columns
    ]


def summary_table(simulation: Simulation) -> ReportTable:
    found = simulation.estimates()
    promise = simulation.promise
    currency = isolated(simulation.instance.currency)
    lines: list[tuple[str, str, float | None, Callable[[float], str]]] = [
        (f"Profit ({currency})", "profit", promise.profit, money),
        ("Profit in a bad case (worst tenth)", "bad_case", None, money),
        ("Loads on time", "on_time", None, percent),
        ("Delay (wagon-days)", "delay", promise.delay, number),
        (f"Score ({currency})", "score", promise.score, money),
        ("Gap to hindsight", "gap", None, percent),
    ]
    rows = []
    for title, name, promised, show in lines:
        one = found[name]
        values = (promised, *((one.mean, one.low, one.high) if one else (None,) * 3))
        rows.append([title, *(None if value is None else show(value) for value in values)])
    planned = to_own(simulation, fleet_size(simulation.instance, promise.plan))
    rows.append(["Wagons", number(planned), number(sum(simulation.owned.values())), None, None])
    titles = ("Measure", "Promised", "Simulated", "95% from", "95% to")
    return ReportTable(
        *(Column(title, [row[n] for row in rows], str if n else None) for n, title in enumerate(titles))
    )


def scenario_table(simulation: Simulation) -> ReportTable:
    rows = scenario_rows(simulation)
    columns: dict[str, tuple[str, Callable[[Any], str] | None]] = {
        "scenario": ("Scenario", None),
        "loads": ("Loads", number),
        "profit": (f"Profit ({isolated(simulation.instance.currency)})", money),
        "delay": ("Delay (wagon-days)", number),
        "on_time": ("On time", percent),
        "score": ("Score", money),
        "bound": ("Hindsight", money),
        "gap": ("Gap", percent),
    }
    return ReportTable(
        *(Column(title, [row[key] for row in rows], show) for key, (title, show) in columns.items())
    )


def size_table(simulation: Simulation, wagon_type: str) -> ReportTable:
    assert simulation.sizing
    points = simulation.sizing.curves[wagon_type]
    marks = {first_wagons(simulation)[wagon_type]: "first", simulation.wagons[wagon_type]: "recommended"}
    hired = Column("Most on hire", [round(point.most_on_hire.mean) for point in points], number)
    carried = Column("Carried", [point.carried.mean for point in points], percent)
    return ReportTable(
        Column(
            "Wagons" if simulation.instance.availability is None else "In service",
            [point.wagons for point in points],
            number,
        ),
        *([hired] if can_add_wagons(simulation.instance) else []),
        Column("Mean profit", [point.profit.mean for point in points], money),
        Column("± 95%", [half_width(point.profit) for point in points], money),
        Column("Bad case", [point.bad_case.mean for point in points], money),
        *([carried] if can_lose_orders(simulation.instance) else []),
        Column("On time", [point.on_time.mean for point in points], percent),
        Column("Mean score", [point.score.mean for point in points], money),
        Column("Size", [marks.get(point.wagons, "") for point in points]),
    )


def to_own(simulation: Simulation, in_service: tuple[int, ...]) -> int:
    return sum(wagons_to_own(simulation.instance, np.array(in_service)))


def first_wagons(simulation: Simulation) -> dict[str, int]:
    return dict(zip(simulation.instance.wagon_types, simulation.unsized[0].fleet, strict=True))

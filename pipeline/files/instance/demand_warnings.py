"""Warnings of demand that is valid but probably a mistake."""

from dataclasses import dataclass

import numpy as np

from railfleet.solvers.problem.instance import Demand, Floats, Ints

from ...common.formatting import counted, percent
from ...common.safe_text import quoted
from ..tables.table import InputTable
from .network import NetworkNames
from .settings import InstanceSettings

_NEARLY_ALL = 0.9
_SHORTEST_PERIOD = 5
_DAYS_IN_A_MONTH = 28


@dataclass(frozen=True)
class Orders:
    """The demand before repeats are added up, with each entry's position in the table and its route."""

    demand: Demand
    table: InputTable
    positions: Ints
    routes: Ints


def warn_of_overdue(orders: Orders, settings: InstanceSettings) -> None:
    table = orders.table
    due = orders.demand.due
    if not (due < 1).any():
        return
    at = orders.positions[due.argmin()]
    day = int(due.min())
    when = f"day {day}"
    if settings.start_date:
        column = "first_due" if table.filled("first_due")[at] else "due"
        when = f"{quoted(table.cell(column, at))}, {counted(1 - day, 'day')} before start_date"
    table.problems.warn(
        f"{table.label}: {counted(len(np.unique(orders.positions[due < 1])), 'overdue order')}, counted as "
        f"due on day 1. The earliest, in row {table.rows[at]}, is due on {when}."
    )


def warn_of_one_day(orders: Orders, days: int) -> None:
    """Warns when nearly all loads are due on one day a month, as when totals were dated at its end."""
    demand = orders.demand
    months = max(1, days // _DAYS_IN_A_MONTH)
    by_day = np.bincount(np.maximum(demand.due, 0), demand.wagons, 2)[1:]
    total = demand.wagons.sum()
    enough = 2 if months == 1 else 5 * months
    if days < _SHORTEST_PERIOD or len(demand) < enough:
        return
    for count in (1, months):
        if (busiest := np.sort(by_day)[-count:].sum()) >= _NEARLY_ALL * total:
            when = f"day {by_day.argmax() + 1}" if count == 1 else f"{count} of the {days} days"
            orders.table.problems.warn(
                f"{orders.table.label}: {percent(busiest / total, 0)} of the loads are due on {when}, "
                "which takes a far larger fleet than even traffic. To spread totals, give `due` as a month "
                "or a week, such as 2026-03, or add the column first_due."
            )
            return


def warn_of_lanes(orders: Orders, lanes: Floats, settings: InstanceSettings, network: NetworkNames) -> None:
    """`lanes` has, for each entry, the days from taking a wagon to its arrival, its revenue and its cost."""
    table = orders.table
    due = orders.demand.due
    days = settings.days
    once = not settings.repeats
    travel, revenue, cost = lanes.T
    suspects = (
        (
            once & (travel >= days),
            "cannot arrive within the horizon",
            "takes {trip}, and the horizon is {days} days",
        ),
        (
            once & (travel >= due) & (due >= 1) & (travel < days),
            "cannot arrive on time",
            "takes {trip}, and this is due on day {due}",
        ),
        (revenue < cost, "a lane that loses money", "earns {revenue:,.15g} and costs {cost:,.15g} loaded"),
    )
    for suspect, verdict, detail in suspects:
        for at in np.flatnonzero(suspect)[:1].tolist():
            trip = counted(int(travel[at]), "day")
            facts = detail.format(trip=trip, days=days, due=due[at], revenue=revenue[at], cost=cost[at])
            more = len(np.unique(table.rows[orders.positions[suspect]])) - 1
            others = f" Likewise {counted(more, 'other row')}." if more else ""
            place = table.place(orders.positions[at])
            route = network.describe(orders.routes[at])
            table.problems.warn(f"{place}: {verdict}. The trip {route} {facts}.{others}")

"""Demand that is valid but probably a mistake. It is a doubt where another reading is likely."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from railfleet.solvers.problem.instance import Demand, Floats, Ints

from ...common.formatting import counted, percent
from ...common.safe_text import quoted
from ..doubts import Doubt
from ..tables.days import FEW_DAYS, is_dated
from ..tables.table import InputTable, Mask
from .network import NetworkNames
from .scenario_dates import month_and_day
from .settings import InstanceSettings

_NEARLY_ALL = 0.9
_SHORTEST_PERIOD = 5
_DAYS_IN_A_MONTH = 28
_LONGEST_MONTH = 31


@dataclass(frozen=True)
class Orders:
    """The demand before repeats are added up, with each entry's position in the table and its route."""

    demand: Demand
    table: InputTable
    positions: Ints
    routes: Ints

    def only(self, kept: Mask) -> "Orders":
        demand = Demand(self.demand.lane[kept], self.demand.due[kept], self.demand.wagons[kept])
        return Orders(demand, self.table, self.positions[kept], self.routes[kept])


def check_overdue(orders: Orders, settings: InstanceSettings) -> None:
    table = orders.table
    due = orders.demand.due
    if not (due < 1).any():
        return
    at = orders.positions[due.argmin()]
    days = 1 - int(due.min())
    when = f"day {1 - days}"
    if settings.start_date:
        column = "first_due" if table.filled("first_due")[at] else "due"
        when = f"{quoted(table.cell(column, at))}, {counted(days, 'day')} before start_date"
    count = counted(len(np.unique(orders.positions[due < 1])), "overdue order")
    if _seems_misdated(orders, settings):
        table.problems.add(
            f"{table.place(at)}: due on {when}, which looks like a wrong year or month ({count} in all). "
            f"Correct the dates or start_date, or leave them out with `keep`. If they are overdue, set "
            f"`overdue_days: {days}` in {settings.conventions.settings}."
        )
    else:
        table.problems.warn(
            f"{table.label}: {count}, counted as due on day 1. "
            f"The earliest, in row {table.rows[at]}, is due on {when}."
        )


def _seems_misdated(orders: Orders, settings: InstanceSettings) -> bool:
    """One date over a month early, or a third of them over a week. A day's number has no year to mistype."""
    days_overdue = (1 - orders.demand.due) * _is_dated(orders, settings)
    if settings.overdue_days is not None:
        return bool(days_overdue.max() > settings.overdue_days)
    early_rows = len(np.unique(orders.positions[days_overdue > FEW_DAYS]))
    return bool(days_overdue.max() > _LONGEST_MONTH) or 3 * early_rows >= len(np.unique(orders.positions))


def _is_dated(orders: Orders, settings: InstanceSettings) -> Mask:
    columns = (orders.table.columns.get(name) for name in ("due", "first_due"))
    dated = [column.where(lambda cell: is_dated(cell, settings.calendar)) for column in columns if column]
    return np.asarray(np.any(dated, axis=0))[orders.positions]


def check_one_day(orders: Orders, settings: InstanceSettings) -> None:
    """Reports when nearly all loads are due on one day a month, as when totals were dated at its end."""
    days = settings.days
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
            table = orders.table
            cause = (
                f"{percent(busiest / total, 0)} of the loads are due on {when}, "
                "which takes a far larger fleet than even traffic. To spread totals, give `due` as a month "
                "or a week, such as 2026-03, or add the column first_due."
            )
            busy_days = 1 + np.argsort(by_day)[-count:]
            if (
                _are_month_ends(busy_days[by_day[busy_days - 1] > 0], settings)
                and _is_dated(orders, settings).all()
            ):
                place = table.place(*orders.positions[np.isin(demand.due, busy_days)])
                table.problems.doubt(
                    Doubt.MONTH_ENDS, table.layout.name, f"{place}: {cause}", "keep those days"
                )
            else:
                table.problems.warn(f"{table.label}: {cause}")
            return


def _are_month_ends(days: Ints, settings: InstanceSettings) -> bool:
    """Whether each is a month's first or last day, which is how exports date a month's total."""
    if settings.start_date is None or settings.days < _DAYS_IN_A_MONTH:
        return False
    dates = (settings.start_date + timedelta(day - 1) for day in days.tolist())
    return all(
        any(month_and_day(one, settings.calendar)[1] == 1 for one in (when, when + timedelta(1)))
        for when in dates
    )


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

"""The forecast for the days after an instance's last, from which `advance` fills a longer horizon."""

from collections.abc import Iterator

import numpy as np

from .instance import Demand, Instance, Ints
from .rule_table import RuleTable, TableColumn
from .trips import find_routes

LATER_COLUMNS = (
    TableColumn("origin", "station", "Written by advance: orders for after the last day.", True),
    TableColumn("destination", "station", "Where they go.", True),
    TableColumn("wagon_type", "wagon_type", "Their type.", True),
    TableColumn("due", "day", "They join the demand when `advance --days` reaches this day.", True),
    TableColumn("wagons", "count", "Whole wagon loads.", True),
    TableColumn("every_days", "count", "Optional. The order recurs after so many days.", least=1),
)


def later_table(
    instance: Instance, orders: Demand, every_days: Ints | np.ndarray | float
) -> RuleTable | None:
    """`every_days` is NaN for an order that comes once."""
    lanes = instance.lanes
    columns = {name: getattr(lanes, name)[orders.lane] for name in ("origin", "destination", "wagon_type")}
    columns["due"] = orders.due.astype(float)
    columns["wagons"] = orders.wagons.astype(float)
    columns["every_days"] = np.broadcast_to(every_days, len(orders)).astype(float)
    return RuleTable(columns, ["later_orders"] * len(orders)) if len(orders) else None


def later_faults(instance: Instance, table: RuleTable) -> Iterator[tuple[int, str]]:
    lane = find_routes(instance, table["origin"], table["destination"], table["wagon_type"])
    for broken, cause in (
        (lane < 0, "there is no such lane."),
        (np.full(len(table), instance.repeats), "a repeating period's own orders recur. Remove the table."),
        (table["due"] <= instance.days, "this order is due within the horizon. Move it to demand."),
    ):
        yield from ((row, cause) for row in np.flatnonzero(broken).tolist())


def orders_added(instance: Instance, last: int) -> Demand:
    """Those of the forecast that are due after the instance's last day, and by day `last`."""
    if instance.repeats:  # its own orders recur, and need no forecast
        return Demand(*np.zeros((3, 0), dtype=np.int64))
    orders, every = _first_after(instance, instance.days)
    recurs = np.nan_to_num((last - orders.due) // every).astype(np.int64)
    times = (recurs + 1) * (orders.due <= last)
    at = np.arange(len(orders)).repeat(times)
    turn = np.arange(len(at)) - np.searchsorted(at, at)
    return Demand(orders.lane[at], orders.due[at] + turn * np.nan_to_num(every[at]), orders.wagons[at])


def forecast_after(instance: Instance, day: int, last: int) -> RuleTable | None:
    """What is left of it after day `last`, counted from `day`."""
    orders, every = _first_after(instance, last)
    return later_table(instance, Demand(orders.lane, orders.due - day, orders.wagons), every)


def _first_after(instance: Instance, day: int) -> tuple[Demand, np.ndarray]:
    """Each order of the forecast on its first day after `day`, and the days after which it recurs."""
    if instance.repeats:
        table = later_table(instance, instance.demand, instance.days)
    else:
        table = instance.later_orders
    table = table or RuleTable.of("later_orders", LATER_COLUMNS, [])
    every = table["every_days"]
    due = table["due"] + np.nan_to_num(np.maximum((day - table["due"]) // every + 1, 0) * every)
    lane = find_routes(instance, table["origin"], table["destination"], table["wagon_type"])
    kept = due > day
    return Demand(lane[kept], due[kept], table["wagons"][kept]), every[kept]

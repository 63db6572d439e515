"""Tables that give an instance's arrays, for an instance or a part of one that came from no file."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from railfleet.solvers.problem.instance import Demand, Floats, Instance, Ints
from railfleet.solvers.problem.later_orders import LATER_COLUMNS
from railfleet.solvers.problem.rule_table import RuleTable, TableColumn
from railfleet.solvers.problem.under_way import TRIP_COLUMNS, whole_and_stretches

from .. import schema
from ..tables.name_columns import lane_columns
from ..tables.plain import PlainTable
from .lanes import lanes_to_list


def table_from_arrays(instance: Instance, layout: schema.Layout) -> PlainTable:
    """`holding` and `lanes` get only the exceptions to what `wagon_types` and `links` give."""
    if layout.name in _MAKERS:
        return _MAKERS[layout.name](instance)
    if layout.name not in instance.tables:
        return PlainTable({})
    table = instance.tables[layout.name]
    if layout.name == "booked" and instance.trips_under_way:  # the other rows follow from those
        table, _ = whole_and_stretches(instance)
    return _declared(instance, table, instance.rules[layout.name].columns)


def _declared(instance: Instance, table: RuleTable | None, declared: Sequence[TableColumn]) -> PlainTable:
    columns = {}
    for column in declared if table else ():
        assert table is not None
        cells = table[column.name]
        if names := {"station": instance.stations, "wagon_type": instance.wagon_types}.get(column.kind):
            cells = _named(names, cells)
        if column.kind == "choice":
            cells = np.array([cell or None for cell in cells.tolist()], dtype=object)
        columns[column.name] = cells
    return PlainTable(columns)


def _under_way(instance: Instance) -> PlainTable:
    if instance.trips_under_way:
        return _declared(instance, instance.trips_under_way, TRIP_COLUMNS)
    return _table(instance, vars(instance.under_way) if instance.under_way else {})


def every_lane(instance: Instance) -> PlainTable:
    lanes = instance.lanes
    has_own_empty_days = lanes.empty_days != lanes.travel_days
    return _table(
        instance,
        {
            **lane_columns(instance, np.arange(len(lanes))),
            **{name: getattr(lanes, name) for name in ("travel_days", *schema.PER_TRIP)},
            "empty_travel_days": np.where(has_own_empty_days, lanes.empty_days, np.nan),
        },
    )


def every_holding_cost(instance: Instance) -> PlainTable:
    wagon_type, station = np.indices(instance.shape).reshape(2, -1)
    costs = instance.holding_cost_per_day.ravel()
    return _table(instance, {"station": station, "wagon_type": wagon_type, "holding_cost_per_day": costs})


def _stations(instance: Instance) -> PlainTable:
    columns: dict[str, np.ndarray] = {"station": np.arange(len(instance.stations))}
    if instance.coordinates is not None:
        columns["lat"], columns["lon"] = np.transpose(instance.coordinates)
    return _table(instance, columns)


def _wagon_types(instance: Instance) -> PlainTable:
    columns = {
        "wagon_type": np.arange(len(instance.wagon_types)),
        "ownership_cost_per_day": instance.ownership_cost_per_day,
        "holding_cost_per_day": _usual_holding_costs(instance),
        "min_wagons": np.array([least or None for least in instance.min_wagons], dtype=float),
        "max_wagons": np.array(instance.max_wagons, dtype=float),
    }
    for name in ("loading_days", "unloading_days", "availability"):
        if getattr(instance, name) is not None:
            columns[name] = getattr(instance, name)
    if instance.links is not None and lanes_to_list(instance) is not None:
        columns |= dict(zip(schema.PER_KM, instance.links.rates.T, strict=True))
    return _table(instance, columns)


def _usual_holding_costs(instance: Instance) -> Floats:
    """By type, the cost that most stations have."""
    counted = (np.unique(costs, return_counts=True) for costs in instance.holding_cost_per_day)
    return np.array([distinct[counts.argmax()] for distinct, counts in counted])


def _holding(instance: Instance) -> PlainTable:
    is_exception = instance.holding_cost_per_day != _usual_holding_costs(instance)[:, None]
    return every_holding_cost(instance).only(is_exception.ravel())


def _lanes(instance: Instance) -> PlainTable:
    listed = lanes_to_list(instance)
    return every_lane(instance) if listed is None else every_lane(instance).only(listed)


def _links(instance: Instance) -> PlainTable:
    links = instance.links
    return _table(instance, {"from": links.start, "to": links.end, "km": links.km} if links else {})


def _orders(instance: Instance, orders: Demand) -> PlainTable:
    return _table(
        instance, lane_columns(instance, orders.lane) | {"due": orders.due, "wagons": orders.wagons}
    )


def _scenarios(instance: Instance) -> PlainTable:
    """A scenario with no orders gets a row of 0 wagons, or it would be lost."""
    if not instance.scenarios:
        return PlainTable({})
    no_orders = Demand(lane=np.array([0]), due=np.array([1]), wagons=np.array([0]))
    parts = [orders if len(orders) else no_orders for _, orders in instance.scenarios]
    every = Demand(
        lane=np.concatenate([part.lane for part in parts]),
        due=np.concatenate([part.due for part in parts]),
        wagons=np.concatenate([part.wagons for part in parts]),
    )
    names = np.array([name for name, _ in instance.scenarios], dtype=object)
    return _orders(instance, every).with_column("scenario", names.repeat(list(map(len, parts))))


def _table(instance: Instance, columns: Mapping[str, np.ndarray]) -> PlainTable:
    """With names in place of the numbers of stations and wagon types."""
    names = dict.fromkeys(("station", "origin", "destination", "from", "to"), instance.stations)
    names["wagon_type"] = instance.wagon_types
    return PlainTable(
        {
            name: _named(names[name], cells) if name in names else cells.astype(float)
            for name, cells in columns.items()
        }
    )


def _named(names: Sequence[str], positions: Ints) -> np.ndarray:
    """The position −1 is an empty cell."""
    return np.array([*names, None], dtype=object)[positions]


_MAKERS: dict[str, Callable[[Instance], PlainTable]] = {
    schema.STATIONS.name: _stations,
    schema.WAGON_TYPES.name: _wagon_types,
    schema.LANES.name: _lanes,
    schema.DEMAND.name: lambda instance: _orders(instance, instance.orders),
    schema.HOLDING.name: _holding,
    schema.LINKS.name: _links,
    schema.UNDER_WAY.name: _under_way,
    schema.LATER_ORDERS.name: lambda instance: _declared(instance, instance.later_orders, LATER_COLUMNS),
    schema.SCENARIOS.name: _scenarios,
}

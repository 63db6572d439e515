"""An instance as the settings and tables that are written for it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from railfleet.solvers.problem.instance import Demand, Floats, Instance
from railfleet.solvers.problem.rule import Rule, all_rules

from .. import schema
from ..formats.sheet import Sheet
from ..tables.dates import show_day
from ..tables.name_columns import lane_columns, with_names
from .lanes import lanes_to_list
from .setting_keys import FORMAT

Columns = Mapping[str, Sequence[object]]


def instance_settings(instance: Instance) -> dict[str, object]:
    uncertainty = instance.uncertainty.stated if instance.uncertainty else {}
    return {
        "format": FORMAT,
        "name": instance.name,
        "days": int(instance.days),
        "currency": instance.currency,
        "delay_cost": _short(instance.delay_cost),
        "weights.profit": _short(instance.weights.profit),
        "weights.delay": _short(instance.weights.delay),
        "start_date": show_day(instance, 1),
        "end_stock": instance.end_stock,
        "horizon": instance.horizon if instance.repeats else None,
        **{f"uncertainty.{key}": value for key, value in uncertainty.items()},
        "km_per_day": _short(instance.links.km_per_day) if instance.links else None,
        "ignore": None,
    }


def instance_tables(instance: Instance, payloads: Floats | None = None) -> dict[str, Sheet]:
    """Every table with every column, the optional ones left empty where the instance has nothing."""
    lanes = instance.lanes
    demand = instance.orders
    holding = instance.holding_cost_per_day
    moving = instance.under_way
    links = instance.links
    listed = lanes_to_list(instance)
    rates = (
        {}
        if links is None or listed is None
        else dict(zip(schema.PER_KM, map(_numbers, links.rates.T), strict=True))
    )
    listed = np.arange(len(lanes)) if listed is None else listed
    usual = np.array([_commonest(rates) for rates in holding])
    wagon_type, station = np.nonzero(holding != usual[:, None])
    places = () if instance.coordinates is None else map(_numbers, np.transpose(instance.coordinates))
    loads = lane_columns(instance, demand.lane) | {"due": demand.due, "wagons": demand.wagons}
    columns: dict[schema.Layout, Columns] = {
        schema.STATIONS: {"station": instance.stations, **dict(zip(("lat", "lon"), places, strict=False))},
        schema.WAGON_TYPES: {
            "wagon_type": instance.wagon_types,
            "ownership_cost_per_day": _numbers(instance.ownership_cost_per_day),
            "holding_cost_per_day": _numbers(usual),
            "min_wagons": [least or None for least in instance.min_wagons],
            "max_wagons": instance.max_wagons,
            **({} if payloads is None else {"payload_tonnes": _numbers(payloads)}),
            **_given(instance, "loading_days", "unloading_days", "availability"),
            **rates,
        },
        schema.LANES: {
            **with_names(instance, lane_columns(instance, listed)),
            **{name: _numbers(getattr(lanes, name)[listed]) for name in ("travel_days", *schema.PER_TRIP)},
            **(
                {}
                if lanes.empty_travel_days is None
                else {"empty_travel_days": _numbers(lanes.empty_days[listed])}
            ),
        },
        schema.DEMAND: with_names(instance, loads),
        schema.HOLDING: {
            **with_names(instance, {"station": station, "wagon_type": wagon_type}),
            "holding_cost_per_day": _numbers(holding[wagon_type, station]),
        },
        schema.LINKS: {
            "from": [instance.stations[at] for at in links.start] if links else [],
            "to": [instance.stations[at] for at in links.end] if links else [],
            "km": _numbers(links.km) if links else [],
        },
        schema.UNDER_WAY: with_names(instance, vars(moving)) if moving else {"station": []},
        schema.SCENARIOS: _scenario_columns(instance),
        **{layout: _rule_columns(instance, all_rules()[layout.name]) for layout in schema.rule_layouts()},
    }
    return {layout.name: _sheet(layout, cells) for layout, cells in columns.items()}


def _scenario_columns(instance: Instance) -> Columns:
    """A scenario with no orders gets a row of 0 wagons, or it would be lost."""
    columns: dict[str, list[object]] = {"scenario": []}
    for name, demand in instance.scenarios:
        orders = demand if len(demand) else Demand(*np.array([[0], [1], [0]]))
        loads = lane_columns(instance, orders.lane) | {"due": orders.due, "wagons": orders.wagons}
        for heading, cells in (with_names(instance, loads) | {"scenario": [name] * len(orders)}).items():
            columns.setdefault(heading, []).extend(cells)
    return columns


def _rule_columns(instance: Instance, rule: Rule) -> Columns:
    table = instance.tables.get(rule.name) or rule.table_of()
    columns = {}
    for column in rule.columns:
        cells = table[column.name]
        if names := {"station": instance.stations, "wagon_type": instance.wagon_types}.get(column.kind):
            cells = np.array([*names, None])[cells]
        columns[column.name] = _numbers(cells) if cells.dtype.kind == "f" else cells.tolist()
    return columns


def _given(owner: object, *names: str) -> Columns:
    return {name: getattr(owner, name).tolist() for name in names if getattr(owner, name) is not None}


def _sheet(layout: schema.Layout, columns: Columns) -> Sheet:
    notes = {field.name: field.note for field in layout.fields}
    blank = [None] * len(columns[layout.fields[0].name])
    return Sheet(tuple(notes), list(zip(*(columns.get(name, blank) for name in notes), strict=True)), notes)


def _commonest(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def _numbers(values: np.ndarray) -> list[float | None]:
    return [_short(value) for value in values.tolist()]


def _short(value: float) -> float | None:
    if math.isnan(value):
        return None
    return int(value) if value == int(value) else float(value)

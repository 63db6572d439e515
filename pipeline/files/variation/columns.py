"""An instance's numeric columns, by the names that they have in its files."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from railfleet.solvers.core.settings import require
from railfleet.solvers.problem.instance import Demand, Floats, Instance, Ints
from railfleet.solvers.problem.rule import all_rules
from railfleet.solvers.problem.rule_table import RuleTable

from .. import limits, schema
from ..instance.lanes import with_links

# For each column that names a row: the names, and each row's position among them, or −1.
RowNames = list[tuple[Sequence[str], Ints]]
_DAY = schema.FieldSpec("day", low=-limits.DAYS_OVERDUE, high=limits.DAYS_OVERDUE, whole=True)


@dataclass(frozen=True)
class NumericColumn:
    table: str
    field: schema.FieldSpec
    rows: RowNames
    cells: np.ndarray  # NaN where empty
    written: Callable[[Floats], Instance]  # the instance with these cells
    clearable: bool = False


def columns_of_instance(instance: Instance) -> dict[tuple[str, str], NumericColumn]:
    parts = (_wagon_types, _holding, _lanes, _demand, _under_way, _links, _rule_tables)
    return {(one.table, one.field.name): one for part in parts for one in part(instance)}


def _wagon_types(instance: Instance) -> Iterator[NumericColumn]:
    count = len(instance.wagon_types)
    loading, unloading = instance.handling_days
    columns = {
        "ownership_cost_per_day": instance.ownership_cost_per_day,
        "min_wagons": np.array(instance.min_wagons),
        "max_wagons": np.array(instance.max_wagons, dtype=float),
        "loading_days": loading,
        "unloading_days": unloading,
        "availability": np.ones(count) if instance.availability is None else instance.availability,
    }

    def written(name: str, cells: Floats) -> Instance:
        counts = tuple(None if np.isnan(cell) else int(cell) for cell in cells)
        return replace(instance, **{name: counts if name.endswith("_wagons") else cells})  # type: ignore[arg-type]

    rows: RowNames = [(instance.wagon_types, np.arange(count))]
    for name, cells in columns.items():
        field = schema.WAGON_TYPES[name]
        yield NumericColumn("wagon_types", field, rows, cells, partial(written, name), name == "max_wagons")


def _holding(instance: Instance) -> Iterator[NumericColumn]:
    wagon_type, station = np.indices(instance.shape).reshape(2, -1)
    rows: RowNames = [(instance.stations, station), (instance.wagon_types, wagon_type)]
    column = NumericColumn(
        "holding",
        schema.HOLDING["holding_cost_per_day"],
        rows,
        instance.holding_cost_per_day.ravel(),
        lambda cells: replace(instance, holding_cost_per_day=cells.reshape(instance.shape)),
    )
    yield from (column, replace(column, table="wagon_types", rows=rows[1:]))


def _routes(instance: Instance, lane: Ints | slice = slice(None)) -> RowNames:
    lanes = instance.lanes
    ends: RowNames = [(instance.stations, end[lane]) for end in (lanes.origin, lanes.destination)]
    return [*ends, (instance.wagon_types, lanes.wagon_type[lane])]


def _lanes(instance: Instance) -> Iterator[NumericColumn]:
    lanes = instance.lanes

    def written(name: str, cells: Floats) -> Instance:
        changes = {name: cells}
        if name == "travel_days":  # an empty wagon without days of its own takes as long
            own = lanes.empty_days != lanes.travel_days
            changes["empty_travel_days"] = np.where(own, lanes.empty_days, cells)
        return replace(instance, lanes=replace(lanes, **changes))  # type: ignore[arg-type]

    for name in ("travel_days", *schema.PER_TRIP, "empty_travel_days"):
        cells = lanes.empty_days if name == "empty_travel_days" else getattr(lanes, name)
        yield NumericColumn("lanes", schema.LANES[name], _routes(instance), cells, partial(written, name))


def _demand(instance: Instance) -> Iterator[NumericColumn]:
    """The rows of the instance's own scenarios follow the forecast's, so that a factor scales both."""
    parts = [instance.orders, *(orders for _, orders in instance.scenarios)]

    def written(first: int, cells: Floats) -> Instance:
        ends = np.cumsum([len(one) for one in parts[first:]])[:-1]
        wagons = zip(parts[first:], np.split(cells.astype(np.int64), ends), strict=True)
        forecast, *own = [*parts[:first], *(Demand(one.lane, one.due, new) for one, new in wagons)]
        scenarios = tuple((name, new) for (name, _), new in zip(instance.scenarios, own, strict=True))
        return replace(instance, demand=forecast, scenarios=scenarios, overdue=None)

    for first, table in enumerate(("demand", "scenarios")[: len(parts)]):
        lane, wagons = np.hstack([[one.lane, one.wagons] for one in parts[first:]])
        rows = _routes(instance, lane)
        yield NumericColumn(table, schema.DEMAND["wagons"], rows, wagons, partial(written, first))


def _under_way(instance: Instance) -> Iterator[NumericColumn]:
    if (moving := instance.under_way) is None:
        return

    def written(name: str, cells: Floats) -> Instance:
        return replace(instance, under_way=replace(moving, **{name: cells}))  # type: ignore[arg-type]

    rows: RowNames = [(instance.stations, moving.station), (instance.wagon_types, moving.wagon_type)]
    for field in (schema.UNDER_WAY["wagons"], replace(_DAY, name="arrives", low=1)):
        cells = getattr(moving, field.name)
        yield NumericColumn("under_way", field, rows, cells, partial(written, field.name))


def _links(instance: Instance) -> Iterator[NumericColumn]:
    if (links := instance.links) is None:
        return

    def with_rate(at: int, cells: Floats) -> Instance:
        require(
            (np.isnan(cells) == np.isnan(links.rates[:, at])).all(), "a type has no rates per km to change"
        )
        rates = np.where(np.arange(len(schema.PER_KM)) == at, cells[:, None], links.rates)
        return with_links(instance, replace(links, rates=rates))

    def with_km(cells: Floats) -> Instance:
        return with_links(instance, replace(links, km=cells))

    ends: RowNames = [(instance.stations, links.start), (instance.stations, links.end)]
    yield NumericColumn("links", schema.LINKS["km"], ends, links.km, with_km)
    types: RowNames = [(instance.wagon_types, np.arange(len(instance.wagon_types)))]
    for at, name in enumerate(schema.PER_KM):
        field = schema.WAGON_TYPES[name]
        yield NumericColumn("wagon_types", field, types, links.rates[:, at], partial(with_rate, at))


def _rule_tables(instance: Instance) -> Iterator[NumericColumn]:
    def written(table: str, column: str, cells: Floats) -> Instance:
        old = instance.tables[table]
        new = RuleTable(old.columns | {column: cells}, old.places)
        return replace(instance, tables={**instance.tables, table: new})

    for layout in (one for one in schema.rule_layouts() if one.name in instance.tables):
        table = instance.tables[layout.name]
        declared = all_rules()[layout.name].columns
        rows = RowNames()
        for one in declared:
            if one.kind == "choice":
                choices, positions = np.unique(table[one.name], return_inverse=True)
                rows.append((choices.tolist(), positions))
            elif one.kind in ("station", "wagon_type"):
                rows.append((getattr(instance, f"{one.kind}s"), table[one.name]))
        for one in (one for one in declared if one.kind in ("count", "money", "share", "day")):
            field = replace(_DAY, name=one.name) if one.kind == "day" else layout[one.name]
            write = partial(written, layout.name, one.name)
            yield NumericColumn(layout.name, field, rows, table[one.name], write, not one.required)

"""An instance's demand: in wagons or in tonnes, for a day or for a range of days."""

from dataclasses import dataclass

import numpy as np

from railfleet.solvers.problem.instance import MAX_WAGONS, Demand, Floats, Ints

from ...common.formatting import counted
from ...common.safe_text import quoted
from .. import limits, schema
from ..tables.days import read_spans
from ..tables.numbers import is_dash, number_readings, read_numbers
from ..tables.sources import Source
from ..tables.table import InputTable, Mask
from .demand_warnings import Orders, check_one_day, check_overdue, warn_of_lanes
from .lanes import LaneRows
from .network import NetworkNames, WagonTypes, route_parts
from .settings import InstanceSettings
from .spreading import lane_phases, spread_evenly

_GRAMS_PER_TONNE = 1e6  # weights add up in whole grams, so that 0.1 + 0.2 tonnes needs no extra wagon


@dataclass(frozen=True)
class OrderRows:
    """The rows of `demand` or `scenarios` as numbers. Of a row's wagons and tonnes, one is 0."""

    table: InputTable
    routes: Ints
    first: Ints  # the days over which a row is spread
    last: Ints
    dated: Mask  # false where they could not be read
    wagons: Floats
    tonnes: Floats
    tonnes_beside: Floats  # in a row whose wagons count: at least this many. Otherwise 0

    @property
    def wanted(self) -> Mask:
        return (self.wagons > 0) | (self.tonnes > 0)


def read_demand(
    source: Source,
    network: NetworkNames,
    types: WagonTypes | None,
    lanes: LaneRows | None,
    settings: InstanceSettings,
) -> Demand | None:
    """None if this table, or any that was read before it, has a problem."""
    layout = settings.with_unit(schema.DEMAND)
    if (table := source.table(layout)) is None:
        return None
    rows = read_order_rows(table, network, settings, allowed_days(settings))
    found = daily_orders(rows, network, types, lanes, settings, np.zeros(len(table), dtype=np.int64))
    if found is None or types is None or lanes is None:
        return None
    is_handed_on = _handed_on(table)
    own = found.only(~is_handed_on[found.positions])
    values = lanes.values[own.demand.lane, :3]
    values[:, 0] += types.days("loading_days")[route_parts(own.routes)[0]]
    if not rows.wanted.any() and not source.has(schema.MOVES):  # a plan may have carried them all
        table.problems.warn(f"{table.label} asks for no loads, so there is nothing to carry")
    check_overdue(own, settings)
    if not is_handed_on.any():
        check_one_day(own, settings)
    warn_of_lanes(own, values, settings, network)
    return found.demand


def _handed_on(table: InputTable) -> Mask:
    """The rows that `advance` wrote. Their warnings were given when they were new."""
    name = schema.HANDED_ON.name
    if name not in table.columns:
        return np.zeros(len(table), dtype=bool)
    marked = table.columns[name].where(lambda cell: str(cell).strip().lower() == "yes")
    table.reject(
        table.filled(name) & ~marked,
        lambda at: f"{name} is {quoted(table.cell(name, at))}. Leave it empty in a row of your own.",
    )
    return marked


def allowed_days(settings: InstanceSettings) -> range:
    return range(1 if settings.repeats else -limits.DAYS_OVERDUE, settings.days + 1)


def read_order_rows(
    table: InputTable, network: NetworkNames, settings: InstanceSettings, allowed: range
) -> OrderRows:
    routes = network.routes(table)
    first, last, dated = _due_days(table, settings, allowed)
    wagons, tonnes, tonnes_beside = _quantities(table, settings)
    table.parsed.update(
        due=last.astype(float),
        first_due=np.where(first < last, first, np.nan),
        wagons=np.where(tonnes > 0, np.nan, wagons),
        tonnes=np.where(tonnes > 0, tonnes, np.nan),
    )
    return OrderRows(
        table=table,
        routes=routes,
        first=first,
        last=last,
        dated=dated,
        wagons=wagons,
        tonnes=tonnes,
        tonnes_beside=tonnes_beside,
    )


def daily_orders(
    rows: OrderRows,
    network: NetworkNames,
    types: WagonTypes | None,
    lanes: LaneRows | None,
    settings: InstanceSettings,
    scenario: Ints,
) -> Orders | None:
    """The rows as whole wagons a day. Rows with different numbers in `scenario` are never added up."""
    table = rows.table
    routes = rows.routes
    tonnes = rows.tonnes
    wanted = rows.wanted
    first = rows.first
    last = rows.last
    if types is None:
        return None
    # All overdue orders of a lane are due on day 1, and can share a wagon.
    orders = np.column_stack([routes, np.where(last < 1, 1, first), np.maximum(last, 1), scenario])
    wagons = rows.wagons + _wagons_for_tonnes(table, tonnes, orders, types)
    _check_totals(table, wagons, routes, types)
    _check_unit(rows, types, settings)
    if lanes is None:
        return None
    table.reject(
        wanted & (routes >= 0) & ~np.isin(routes, lanes.routes),
        lambda at: f"no lane {network.describe(routes[at])}. {_lane_advice(routes[at], lanes, types)}",
    )
    if (days := int((last - first + 1)[wanted].sum())) > limits.CELLS:
        table.problems.add(f"{table.label}: its rows span {days:,} days, over the limit of {limits.CELLS:,}")
    if table.problems:
        return None

    table.totals.update(
        {"loads": int(wagons.sum())} | ({"tonnes": float(tonnes.sum())} if tonnes.any() else {})
    )
    if not wanted.any() and table.layout.name != schema.DEMAND.name:
        table.problems.warn(f"{table.label} asks for no loads, so there is nothing to carry")
    at, due, loads = _by_day(
        np.column_stack([routes, first, last, scenario]),
        wagons.astype(np.int64),
        wanted,
        network,
        settings.format,
    )
    return Orders(Demand(np.searchsorted(lanes.routes, routes[at]), due, loads), table, at, routes[at])


def _due_days(table: InputTable, settings: InstanceSettings, allowed: range) -> tuple[Ints, Ints, Mask]:
    """Each row's first and last day, and whether they could be read."""
    if settings.dates_unsettled:
        none = np.zeros(len(table), dtype=np.int64)
        return none, none, none.astype(bool)
    first, last, known = read_spans(table, "due", settings.horizon, settings.conventions, allowed)
    if (ranged := table.filled("first_due")).any():
        start, _, valid = read_spans(table, "first_due", settings.horizon, settings.conventions, allowed)
        table.reject(known & valid & (start > last), lambda _: "first_due is after due. Swap them.")
        first = np.where(ranged, np.minimum(start, last), first)
        known = known & (valid | ~ranged)
    return first, last, known


def _check_unit(rows: OrderRows, types: WagonTypes, settings: InstanceSettings) -> None:
    """Where a payload is given, quantities may be meant as tonnes."""
    if settings.demand_unit:
        return
    table = rows.table
    payload = np.where(rows.routes >= 0, types.values["payload_tonnes"][route_parts(rows.routes)[0]], np.nan)
    fix = f"Set `demand_unit: wagons` or `demand_unit: tonnes` in {settings.conventions.settings}."
    if table.across:
        for at in np.flatnonzero(~np.isnan(payload))[:1].tolist():
            table.problems.add(
                f"{table.place(at)}: {quoted(table.cell('wagons', at))} could be wagons or tonnes, since "
                f"its wagon type has a payload. {fix}"
            )
    overloaded = np.flatnonzero(rows.tonnes_beside > rows.wagons * payload + 1 / _GRAMS_PER_TONNE)
    for at in overloaded[:1].tolist():
        table.problems.add(
            f"{table.place(at)}: {rows.tonnes_beside[at]:,.15g} tonnes do not fit in "
            f"{counted(int(rows.wagons[at]), 'wagon')} of {payload[at]:,.15g} tonnes, "
            f"so either could be meant. {fix}"
        )
    for at in [] if len(overloaded) else np.flatnonzero(rows.tonnes_beside)[:1].tolist():
        table.problems.warn(f"{table.place(at)}: where wagons and tonnes are both given, wagons count")


def _quantities(table: InputTable, settings: InstanceSettings) -> tuple[Floats, Floats, Floats]:
    """Each row's wagons and tonnes, of which one is 0, and the tonnes that stand beside wagons that count."""
    names = [name for name in ("wagons", "tonnes") if name in table.columns]
    has_wagons = table.filled("wagons")
    has_tonnes = table.filled("tonnes")
    if names:
        table.reject(~has_wagons & ~has_tonnes, lambda _: f"{' or '.join(names)} is empty. Fill it in.")
    if len(names) == 2:
        has_wagons &= ~(table.columns["wagons"].where(is_dash) & has_tonnes)
        has_tonnes &= ~(table.columns["tonnes"].where(is_dash) & has_wagons)
    weighed = has_tonnes if settings.demand_unit == "tonnes" else has_tonnes & ~has_wagons
    beside = np.zeros(len(table))
    if (has_both := has_tonnes & ~weighed).any():
        column = table.columns["tonnes"]
        mark = settings.conventions.decimal
        readings = map(number_readings, column.values)
        least = [both.get(mark or "", min(both.values(), default=0)) for both in readings]
        beside = np.array(least)[column.codes] * has_both
    if not weighed.any():
        table.columns.pop("tonnes", None)  # or it would have a say in how the other numbers are written
    wagons = np.nan_to_num(read_numbers(table, "wagons", settings.conventions))
    tonnes = np.nan_to_num(read_numbers(table, "tonnes", settings.conventions))
    return wagons * ~weighed, tonnes * weighed, beside


def _wagons_for_tonnes(table: InputTable, tonnes: Floats, orders: Ints, types: WagonTypes) -> Floats:
    """Each row's wagons. The tonnes of a lane and range of days add up, and all count in their first row."""
    wagon_type = route_parts(orders[:, 0])[0]
    payload = types.values["payload_tonnes"]
    weighed = np.flatnonzero((tonnes > 0) & (orders[:, 0] >= 0))
    for type_index, first in zip(*np.unique(wagon_type[weighed], return_index=True), strict=True):
        if not types.table.filled("payload_tonnes")[type_index]:
            table.problems.add(
                f"{table.place(weighed[first])}: tonnes need a payload. Give payload_tonnes for "
                f"{quoted(types.names.spellings[type_index])} in {types.table.place(type_index)}."
            )
    weighed = weighed[~np.isnan(payload[wagon_type[weighed]])]
    grams = [round(weight * _GRAMS_PER_TONNE) for weight in tonnes[weighed].tolist()]
    wagons = np.zeros(len(table))
    for at, total in _totals(orders, weighed, grams).items():
        wagons[at] = -(-total // round(payload[wagon_type[at]] * _GRAMS_PER_TONNE))
    return wagons


def _totals(orders: Ints, positions: Ints, amounts: list[int]) -> dict[int, int]:
    """The sum of each lane and range of days, by the position of its first row."""
    first_rows: dict[tuple[int, ...], int] = {}
    totals: dict[int, int] = {}
    for at, order, amount in zip(positions.tolist(), orders[positions].tolist(), amounts, strict=True):
        first = first_rows.setdefault(tuple(order), at)
        totals[first] = totals.get(first, 0) + amount
    return totals


def _by_day(
    orders: Ints, wagons: Ints, wanted: Mask, network: NetworkNames, version: int
) -> tuple[Ints, Ints, Ints]:
    """Each entry's row position, day and wagons. Rows for one lane and range add up first."""
    ranged = orders[:, 1] < orders[:, 2]
    single = np.flatnonzero(wanted & ~ranged)
    rows = np.flatnonzero(wanted & ranged)
    totals = _totals(orders, rows, wagons[rows].tolist())
    rows, loads = np.array([[*totals], [*totals.values()]], dtype=np.int64)
    routes, first, last = orders[rows, :3].T
    which, days, loads = spread_evenly(lane_phases(routes, network, version), first, last, loads)
    return (
        np.append(single, rows[which]),
        np.append(orders[single, 2], days),
        np.append(wagons[single], loads),
    )


def _lane_advice(route: int, lanes: LaneRows, types: WagonTypes) -> str:
    (wagon_type,), origin, destination = route_parts(np.array([route]))
    if origin == destination:
        return (
            "A load that stays at its station needs no trip. Change one end, or set `same_station: drop` "
            "to leave all such rows out."
        )
    if lanes.links and types.table.filled(schema.PER_KM[0])[wagon_type]:
        return "No track joins them: add a link or a lane."
    return "Add it to the lanes."


def _check_totals(table: InputTable, wagons: Floats, routes: Ints, types: WagonTypes) -> None:
    totals = np.bincount(route_parts(routes[routes >= 0])[0], wagons[routes >= 0])
    for type_index in np.flatnonzero(totals > MAX_WAGONS).tolist():
        table.problems.add(
            f"{table.label}: the loads for {quoted(types.names.spellings[type_index])} add up to "
            f"{totals[type_index]:,.0f} wagons, over the limit of {MAX_WAGONS:,}"
        )

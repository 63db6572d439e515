"""An instance's demand, in wagons or in tonnes, and what is suspect about it."""

from collections import Counter

import numpy as np

from railfleet.solvers.problem.instance import MAX_WAGONS, Demand, Floats, Ints

from ...common.formatting import counted
from ...common.safe_text import quoted
from .. import limits, schema
from ..tables.days import read_days
from ..tables.numbers import Conventions, read_numbers
from ..tables.sources import TableSource
from ..tables.table import InputTable, Mask
from .lanes import LaneRows
from .network import NetworkNames, WagonTypes, route_parts
from .settings import InstanceSettings

_GRAMS_PER_TONNE = 1e6  # weights add up in whole grams, so that 0.1 + 0.2 tonnes needs no extra wagon


def read_demand(
    source: TableSource,
    network: NetworkNames,
    types: WagonTypes | None,
    lanes: LaneRows | None,
    settings: InstanceSettings,
) -> Demand | None:
    """None if this table, or any that was read before it, has a problem."""
    if (table := source.table(schema.DEMAND)) is None:
        return None
    routes = network.routes(table)
    due = np.zeros(len(table), dtype=np.int64)
    if not settings.dates_unsettled:
        first = 1 if settings.repeats else -limits.DAYS_OVERDUE
        due = read_days(table, "due", settings.horizon, settings.conventions, range(first, settings.days + 1))
    wagons, tonnes = _quantities(table, settings.conventions)
    if types is not None:
        wagons += _wagons_for(table, tonnes, routes, np.maximum(due, 1), types)
        _check_totals(table, wagons, routes, types)
    if lanes is None:
        return None
    wanted = (wagons > 0) | (tonnes > 0)
    fix = "No track joins them: add a link or a lane." if lanes.has_links else "Add it to the lanes."
    table.reject(
        wanted & (routes >= 0) & ~np.isin(routes, lanes.routes),
        lambda at: f"no lane {network.describe(routes[at])}. {fix}",
    )
    if source.problems:
        return None
    lane = np.searchsorted(lanes.routes, routes[wanted])
    assert types is not None
    _warn_of_overdue(table, wanted & (due < 1), due, settings)
    values = lanes.values[lane]
    values[:, 0] += types.days("loading_days")[route_parts(routes[wanted])[0]]
    _warn_of_suspects(table, wanted, values, due[wanted], settings, network, routes)
    return Demand(lane, due[wanted], wagons[wanted].astype(np.int64))


def _quantities(table: InputTable, conventions: Conventions) -> tuple[Floats, Floats]:
    """Each row's wagons and tonnes, of which one is 0."""
    names = [name for name in ("wagons", "tonnes") if name in table.columns]
    has_wagons, has_tonnes = table.filled("wagons"), table.filled("tonnes")
    if names:
        table.reject(~has_wagons & ~has_tonnes, lambda _: f"{' or '.join(names)} is empty. Fill it in.")
    else:
        table.problems.add(f"{table.label}: the column wagons, or tonnes, is missing. Add one.")
    for at in np.flatnonzero(has_wagons & has_tonnes)[:1].tolist():
        table.problems.warn(f"{table.place(at)}: where wagons and tonnes are both given, wagons count")
    wagons, tonnes = np.nan_to_num(read_numbers(table, "wagons", conventions)), np.zeros(len(table))
    if (has_tonnes & ~has_wagons).any():
        tonnes = np.where(has_wagons, 0, np.nan_to_num(read_numbers(table, "tonnes", conventions)))
    return wagons, tonnes


def _wagons_for(table: InputTable, tonnes: Floats, routes: Ints, due: Ints, types: WagonTypes) -> Floats:
    """Converts the total tonnes of each lane and day to wagons, and assigns them to its first row."""
    wagon_type, payload = route_parts(routes)[0], types.values["payload_tonnes"]
    weighed = np.flatnonzero((tonnes > 0) & (routes >= 0))
    for type_index, first in zip(*np.unique(wagon_type[weighed], return_index=True), strict=True):
        if not types.table.filled("payload_tonnes")[type_index]:
            table.problems.add(
                f"{table.place(weighed[first])}: tonnes need a payload. Give payload_tonnes for "
                f"{quoted(types.names.spellings[type_index])} in {types.table.place(type_index)}."
            )
    weighed = weighed[~np.isnan(payload[wagon_type[weighed]])]
    first_rows: dict[tuple[int, int], int] = {}
    grams: Counter[int] = Counter()
    for at, route, day, weight in zip(
        *(column.tolist() for column in (weighed, routes[weighed], due[weighed], tonnes[weighed])),
        strict=True,
    ):
        grams[first_rows.setdefault((route, day), at)] += round(weight * _GRAMS_PER_TONNE)
    wagons = np.zeros(len(table))
    for at, total in grams.items():
        wagons[at] = -(-total // round(payload[wagon_type[at]] * _GRAMS_PER_TONNE))
    return wagons


def _check_totals(table: InputTable, wagons: Floats, routes: Ints, types: WagonTypes) -> None:
    totals = np.bincount(route_parts(routes[routes >= 0])[0], wagons[routes >= 0])
    for type_index in np.flatnonzero(totals > MAX_WAGONS).tolist():
        table.problems.add(
            f"{table.label}: the loads for {quoted(types.names.spellings[type_index])} add up to "
            f"{totals[type_index]:,.0f} wagons, over the limit of {MAX_WAGONS:,}"
        )


def _warn_of_overdue(table: InputTable, overdue: Mask, due: Ints, settings: InstanceSettings) -> None:
    if overdue.any():
        at = int(np.argmin(np.where(overdue, due, 1)))
        when = f"day {due[at]}"
        if settings.start_date:
            when = f"{quoted(table.cell('due', at))}, {counted(1 - due[at], 'day')} before start_date"
        table.problems.warn(
            f"{table.label}: {counted(overdue.sum(), 'overdue order')}, counted as due on day 1. "
            f"The earliest, in row {table.rows[at]}, is due on {when}."
        )


def _warn_of_suspects(
    table: InputTable,
    wanted: Mask,
    lanes: Floats,
    due: Ints,
    settings: InstanceSettings,
    network: NetworkNames,
    routes: Ints,
) -> None:
    if not wanted.any():
        table.problems.warn(f"{table.label} asks for no loads, so there is nothing to carry")
    travel, revenue, cost = lanes.T[:3]
    days, once = settings.days, not settings.repeats
    positions = np.flatnonzero(wanted)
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
            others = f" Likewise {counted(suspect.sum() - 1, 'other row')}." if suspect.sum() > 1 else ""
            route = network.describe(routes[positions[at]])
            table.problems.warn(f"{table.place(positions[at])}: {verdict}. The trip {route} {facts}.{others}")

"""An instance's lanes: the rows of `lanes`, and those that follow from track and per-km rates."""

from dataclasses import dataclass

import numpy as np

from railfleet.solvers.problem.instance import Floats, Instance, Ints, Lanes
from railfleet.solvers.problem.links import MM_PER_KM, Links

from ...common.safe_text import quoted
from .. import limits, schema
from ..tables.name_columns import first_of_each, read_names
from ..tables.numbers import Conventions, read_numbers
from ..tables.sources import Source
from ..tables.table import InputTable
from .network import NetworkNames, WagonTypes, route_number, route_parts
from .settings import InstanceSettings

_VALUES = ("travel_days", *schema.PER_TRIP, "empty_travel_days")


@dataclass(frozen=True)
class LaneRows:
    routes: Ints  # rising
    values: Floats  # a row for each route, with `_VALUES`
    links: Links | None = None

    def lanes(self) -> Lanes:
        return Lanes(*route_parts(self.routes), *self.values.T)


def read_lanes(
    source: Source, network: NetworkNames, types: WagonTypes | None, settings: InstanceSettings
) -> LaneRows | None:
    """None if a problem in the input makes it impossible to tell which lanes exist."""
    links = source.table(schema.LINKS, required=False)
    has_links = source.has(schema.LINKS) and (links is None or len(links) > 0)
    table = source.table(schema.LANES, required=not has_links)
    listed = None if table is None else _listed_lanes(table, network, settings.conventions)
    if not has_links:
        if types and any(types.table.filled(name).any() for name in schema.PER_KM):
            source.problems.warn(f"{types.table.label}: the rates per km are not used, as there are no links")
        return listed
    if not source.has(schema.LANES):
        listed = LaneRows(np.zeros(0, dtype=np.int64), np.zeros((0, len(_VALUES))))
    if settings.km_per_day is None:
        source.problems.add(
            f"{settings.conventions.settings}: km_per_day is missing. Links need it for travel days."
        )
    track = None if links is None else _track(links, network, settings.conventions)
    if track is None or types is None or listed is None or not _check_rates(types, listed, source):
        return None
    rates = np.column_stack([types.values[name] for name in schema.PER_KM])
    found = Links(*track, settings.km_per_day or np.inf, rates)
    derived = _derived_lanes(found)
    too_dear = route_parts(derived.routes[(derived.values > limits.AMOUNT).any(axis=1)])[0]
    types.table.reject(
        np.isin(np.arange(len(rates)), too_dear),
        lambda _: f"a rate times the longest path is over the limit of {limits.AMOUNT:,}.",
    )
    routes, first = np.unique(np.concatenate([listed.routes, derived.routes]), return_index=True)
    return LaneRows(routes, np.concatenate([listed.values, derived.values])[first], found)


def lanes_to_list(instance: Instance) -> Ints | None:
    """The lanes that differ from what the links give. None if the links give any that the instance lacks."""
    if instance.links is None:
        return None
    lanes = instance.lanes
    derived = _derived_lanes(instance.links)
    routes = route_number(lanes.wagon_type, lanes.origin, lanes.destination)
    if not np.isin(derived.routes, routes).all():
        return None
    values = np.column_stack([*(getattr(lanes, name) for name in _VALUES[:-1]), lanes.empty_days])
    at = np.searchsorted(routes, derived.routes)
    return np.delete(np.arange(len(lanes)), at[(values[at] == derived.values).all(axis=1)])


def _listed_lanes(table: InputTable, network: NetworkNames, conventions: Conventions) -> LaneRows | None:
    routes = network.routes(table)
    values = [read_numbers(table, name, conventions) for name in _VALUES]
    values[-1] = np.where(np.isnan(values[-1]), values[0], values[-1])
    _, origin, destination = route_parts(routes)
    table.reject((routes >= 0) & (origin == destination), lambda at: _goes_nowhere(table, "origin", at))
    kept = first_of_each(table, routes, values, lambda at: f"the lane {network.describe(routes[at])}")
    return LaneRows(routes[kept], np.column_stack(values)[kept]) if (routes >= 0).all() else None


def _goes_nowhere(table: InputTable, column: str, position: int) -> str:
    return f"both ends are {quoted(table.cell(column, position))}. Change one, or remove the row."


def _track(
    links: InputTable, network: NetworkNames, conventions: Conventions
) -> tuple[Ints, Ints, Floats] | None:
    """Each link's ends and kilometres."""
    start, end = np.sort([read_names(links, name, network.stations) for name in ("from", "to")], axis=0)
    km = read_numbers(links, "km", conventions)
    links.reject((start >= 0) & (start == end), lambda at: _goes_nowhere(links, "from", at))
    kept = first_of_each(
        links,
        np.where(start >= 0, start * limits.STATIONS + end, -1),
        [km],
        lambda at: f"the track between {quoted(links.cell('from', at))} and {quoted(links.cell('to', at))}",
        expect_repeats=links.across is not None,
    )
    if (start < 0).any() or np.isnan(km).any():
        return None
    linked = np.union1d(start, end)
    if (count := len(linked) * (len(linked) - 1) * len(network.wagon_types or "1")) > limits.LANES:
        links.problems.add(f"{links.label} gives up to {count:,} lanes, over the limit of {limits.LANES:,}")
        return None
    return start[kept], end[kept], km[kept]


def _check_rates(types: WagonTypes, listed: LaneRows, source: Source) -> bool:
    """A type needs all three rates, unless it has none and runs only on its listed lanes."""
    filled = np.array([types.table.filled(name) for name in schema.PER_KM])
    only_listed = ~filled.any(axis=0) & np.isin(np.arange(len(types.names)), route_parts(listed.routes)[0])
    lacking = ~filled.all(axis=0) & ~only_listed
    types.table.reject(
        lacking, lambda at: f"links need {', '.join(np.array(schema.PER_KM)[~filled[:, at]])}. Fill that in."
    )
    serve_tables = only_listed.all() and any(map(source.has, schema.rule_layouts(source.rules)))
    for at in [] if serve_tables else np.flatnonzero(only_listed).tolist():
        types.table.problems.warn(f"{types.table.place(at)}: no rates per km, so this type uses no links")
    return not lacking.any()


def _derived_lanes(links: Links) -> LaneRows:
    length = links.shortest_mm()
    joined = np.nonzero(np.isfinite(length) & (length > 0))
    mm = length[joined]
    origin, destination = links.stations[np.array(joined)]
    priced = np.flatnonzero(~np.isnan(links.rates[:, 0]))
    days = np.clip(np.ceil(mm / np.rint(links.km_per_day * MM_PER_KM)), 1, limits.TRAVEL_DAYS)
    amounts = (links.rates[priced, None, :] * (mm / MM_PER_KM)[:, None]).reshape(-1, len(schema.PER_KM))
    # 3 km at 0.1 is 0.3, not 0.30000000000000004. Large amounts have no such digits to spare.
    amounts = np.where(amounts < 1e9, np.round(amounts, 6), amounts)
    routes = route_number(priced[:, None], origin, destination).ravel()
    days = np.tile(days, len(priced))
    return LaneRows(routes, np.column_stack([days, amounts, days]))

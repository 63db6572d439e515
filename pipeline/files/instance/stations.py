"""An instance's stations: from their own table, or else as the lanes and the links name them."""

from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from railfleet.solvers.problem.instance import Floats

from ...common.formatting import counted
from ...common.safe_text import quoted
from .. import limits, schema
from ..doubts import Doubt
from ..names import Names, is_one_slip, letters_of, name_key
from ..problems import Problems
from ..tables.name_columns import TOTALS, define_names, name_fault, name_text
from ..tables.numbers import Conventions, read_numbers
from ..tables.sources import Source
from ..tables.table import InputTable
from .settings import InstanceSettings

_ENDS = ((schema.LANES, ("origin", "destination")), (schema.LINKS, ("from", "to")))
_MOST_COMPARED = 50


def read_stations(source: Source, settings: InstanceSettings) -> tuple[Names | None, Floats | None]:
    """The names, and the coordinates if any station has them."""
    has_routes = any(source.has(layout) for layout, _ in _ENDS)
    table = source.table(schema.STATIONS, required=not has_routes)
    if has_routes and (not source.has(schema.STATIONS) or (table is not None and not len(table))):
        return _named_by_routes(source, settings.with_unit(schema.DEMAND)), None
    if table is None or (names := define_names(table, "station", limits.STATIONS)) is None:
        return None, None
    source.expect(names.spellings)
    return names, _coordinates(table, settings.conventions)


def _coordinates(table: InputTable, conventions: Conventions) -> Floats | None:
    """They affect no plan, so a bad one is no reason to stop."""
    lenient = replace(table, problems=Problems())
    coordinates = np.column_stack([read_numbers(lenient, name, conventions) for name in ("lat", "lon")])
    has_lat = table.filled("lat")
    has_lon = table.filled("lon")
    unknown = np.isnan(coordinates).any(axis=1)
    if lenient.problems:
        lost = counted(int((unknown & (has_lat | has_lon)).sum()), "station")
        table.problems.warn(f"{lenient.problems.error().problems[0]} Left off the map: {lost}.")
    for at in np.flatnonzero(has_lat != has_lon)[:1].tolist():
        table.problems.warn(f"{table.place(at)}: only one of lat and lon is given, so neither is used")
    coordinates[unknown] = np.nan
    return None if unknown.all() else coordinates


def _named_by_routes(source: Source, demand_layout: schema.Layout) -> Names | None:
    """In the order of their first mention, and with its spelling."""
    spellings: dict[str, str] = {}
    mentions: dict[str, int] = {}
    places: dict[str, str] = {}
    for layout, ends in _ENDS:
        if (table := source.table(layout, required=False)) is None:
            if source.has(layout):
                return None
            continue
        found = []
        for side, column in enumerate(table.columns[end] for end in ends):
            codes, rows, times = np.unique(column.codes, return_index=True, return_counts=True)
            found += [(row, side, column.values[c], n) for c, row, n in zip(codes, rows, times, strict=True)]
        for row, _, cell, count in sorted(found, key=lambda one: one[:2]):
            if not name_fault(cell):
                key = name_key(name := name_text(table, cell))
                spellings.setdefault(key, name)
                places.setdefault(key, table.place(row))
                mentions[key] = mentions.get(key, 0) + count
    if not 0 < len(spellings) <= limits.STATIONS:
        amount = f"{len(spellings):,} stations, over the limit of {limits.STATIONS:,}"
        source.problems.add(f"the lanes and links name {amount if spellings else 'no station. Add a lane.'}")
        return None
    _check_new_names(source, spellings, mentions, places, demand_layout)
    source.expect(spellings.values())
    return Names("station", spellings.values(), advice="Add a lane or a link that names it.")


def _check_new_names(
    source: Source,
    spellings: dict[str, str],
    mentions: dict[str, int],
    places: dict[str, str],
    demand_layout: schema.Layout,
) -> None:
    """With no list to check against, a slip of the finger or a row of totals makes a new station."""

    def doubt(key: str, cause: str) -> None:
        message = f"{places[key]}: {quoted(spellings[key])} {cause}"
        source.problems.doubt(Doubt.STATION_NAMES, schema.STATIONS.name, message, "count it as a station")

    for key in spellings.keys() & TOTALS:
        doubt(key, "would be taken for a station. Remove it if it is a total.")
    usual = [key for key, count in mentions.items() if count > 1]
    single = [key for key, count in mentions.items() if count == 1]
    if single and (orders := source.table(demand_layout, required=False)):
        ends = (cell for end in ("origin", "destination") for cell in orders.columns[end].values)
        ordered = {name_key(name_text(orders, cell)) for cell in ends}
        single = [key for key in single if key not in ordered]
    for key in single:
        if slip := next((other for other in usual if is_one_slip(key, other)), None):
            hint = f"Did you mean {quoted(spellings[slip])}? A stations table would settle it."
            doubt(key, f"is named only here. {hint}")
            return
    for key in single[:_MOST_COMPARED]:
        others = [other for other in usual if letters_of(other) != letters_of(key)]
        for close in get_close_matches(key, others, n=1, cutoff=0.75):
            source.problems.warn(
                f"{places[key]}: {quoted(spellings[key])} is named only here, and counts as a station. "
                f"Did you mean {quoted(spellings[close])}? A stations table would settle it."
            )

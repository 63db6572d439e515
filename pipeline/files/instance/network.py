"""An instance's wagon types and holding costs, and the names that its routes refer to."""

from dataclasses import dataclass

import numpy as np

from railfleet.solvers.problem.instance import Floats, Ints

from ...common.safe_text import quoted
from .. import limits, schema
from ..names import Names
from ..tables.name_columns import define_names, first_of_each, read_names
from ..tables.numbers import Conventions, read_numbers
from ..tables.sources import Source
from ..tables.table import InputTable


@dataclass(frozen=True)
class NetworkNames:
    """The names that the other tables refer to. They are None where their own table could not be read."""

    stations: Names | None
    wagon_types: Names | None

    def routes(self, table: InputTable) -> Ints:
        """Each row's wagon type, origin and destination as one number, or −1 where a name is at fault."""
        origin, destination = (read_names(table, end, self.stations) for end in ("origin", "destination"))
        wagon_type = read_names(table, "wagon_type", self.wagon_types)
        known = (wagon_type >= 0) & (origin >= 0) & (destination >= 0)
        return np.where(known, route_number(wagon_type, origin, destination), -1)

    def describe(self, route: int) -> str:
        (wagon_type,), (origin,), (destination,) = route_parts(np.array([route]))
        stations, types = (names.spellings if names else () for names in (self.stations, self.wagon_types))
        return f"from {stations[origin]} to {stations[destination]} for wagon type {types[wagon_type]}"


def route_number(wagon_type: Ints | int, origin: Ints, destination: Ints) -> Ints:
    return (wagon_type * limits.STATIONS + origin) * limits.STATIONS + destination


def route_parts(routes: Ints) -> tuple[Ints, Ints, Ints]:
    rest, destination = np.divmod(routes, limits.STATIONS)
    wagon_type, origin = np.divmod(rest, limits.STATIONS)
    return wagon_type, origin, destination


@dataclass(frozen=True)
class WagonTypes:
    table: InputTable
    names: Names
    values: dict[str, Floats]  # by column; NaN where left out

    def days(self, column: str) -> Ints:
        return np.nan_to_num(self.values[column]).astype(np.int64)


def read_wagon_types(source: Source, conventions: Conventions) -> WagonTypes | None:
    table = source.table(schema.WAGON_TYPES)
    if table is None or (names := define_names(table, "wagon_type", limits.WAGON_TYPES)) is None:
        return None
    source.expect(names.spellings)
    values = {field.name: read_numbers(table, field.name, conventions) for field in table.layout.fields[1:]}
    least = values["min_wagons"]
    most = values["max_wagons"]
    table.reject(
        least > most,
        lambda at: f"min_wagons, {least[at]:.0f}, is above max_wagons, {most[at]:.0f}. Change one.",
    )
    return WagonTypes(table, names, values)


def read_holding(
    source: Source, network: NetworkNames, types: WagonTypes | None, conventions: Conventions
) -> Floats:
    """The cost of an idle day, by wagon type and station."""
    by_type = types.values["holding_cost_per_day"] if types else np.zeros(0)
    rates = np.repeat(by_type[:, None], len(network.stations or ()), axis=1)
    table = source.table(schema.HOLDING, required=False)
    if table is None:
        return rates
    station = read_names(table, "station", network.stations)
    wagon_type = read_names(table, "wagon_type", network.wagon_types)
    rate = read_numbers(table, "holding_cost_per_day", conventions)
    keys = np.where((station >= 0) & (wagon_type >= 0), wagon_type * limits.STATIONS + station, -1)
    kept = first_of_each(table, keys, [rate], lambda at: f"the rate at {quoted(table.cell('station', at))}")
    rates[wagon_type[kept], station[kept]] = rate[kept]
    return rates

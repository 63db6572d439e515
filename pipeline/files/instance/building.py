"""The one path from tables to an instance, whether they are files or are held in memory."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from railfleet.solvers.problem.instance import Instance, Uncertainty
from railfleet.solvers.problem.later_orders import LATER_COLUMNS, later_faults
from railfleet.solvers.problem.rule import rules_of
from railfleet.solvers.problem.rule_table import RuleTable
from railfleet.solvers.problem.under_way import trip_faults, with_trips

from .. import limits, schema
from ..doubts import Doubt
from ..problems import Problems, listed
from ..tables.key_values import KeyEntry, KeyValues
from ..tables.plain import PlainSource, PlainTable, plain_table
from ..tables.sources import Source
from .demand import read_demand
from .lanes import read_lanes
from .network import NetworkNames, read_holding, read_wagon_types
from .rule_tables import read_rule_tables, read_table
from .scenarios import read_scenarios, with_every_scenario
from .settings import InstanceSettings, settings_from
from .stations import read_stations
from .tables import AsRead, InstanceTables
from .under_way import read_under_way


def instance_from(tables: InstanceTables) -> Instance:
    """Builds an instance from tables in memory, with all the checks that files get."""
    problems = Problems()
    given = {key: value for key, value in tables.settings.items() if value is not None}
    entries = {
        key: KeyEntry(value if isinstance(value, float) else str(value), line=0)
        for key, value in given.items()
    }
    found = KeyValues("the settings", entries, row_word="")
    settings = settings_from(found, tables.rules, problems)
    source = PlainSource(tables.tables, tables.rules, settings.start_date, problems)
    if (instance := build_instance(source, settings)) is None or problems:
        raise problems.error()
    return instance


def build_instance(source: Source, settings: InstanceSettings) -> Instance | None:
    """None if the tables cannot make one. All that is wrong goes to `source.problems`."""
    conventions = settings.conventions
    stations, coordinates = read_stations(source, settings)
    types = read_wagon_types(source, conventions)
    network = NetworkNames(stations, types.names if types else None)
    holding = read_holding(source, network, types, conventions)
    lanes = read_lanes(source, network, types, settings)
    demand = read_demand(source, network, types, lanes, settings)
    scenarios = read_scenarios(source, network, types, lanes, settings)
    under_way = read_under_way(source, network, types, settings)
    later_orders = read_table(source, schema.LATER_ORDERS, LATER_COLUMNS, network, settings)
    rule_tables = read_rule_tables(source, network, settings)
    _warn_of_newer_parts(source, settings)
    if stations is None or types is None or lanes is None or demand is None or source.problems:
        return None
    instance = Instance(
        name=settings.name,
        days=settings.days,
        currency=conventions.currency,
        delay_cost=settings.delay_cost,
        stations=stations.spellings,
        wagon_types=types.names.spellings,
        ownership_cost_per_day=types.values["ownership_cost_per_day"],
        holding_cost_per_day=holding,
        lanes=lanes.lanes(),
        demand=demand,
        weights=settings.weights,
        end_stock=settings.end_stock,
        min_wagons=tuple(int(least) for least in np.nan_to_num(types.values["min_wagons"])),
        max_wagons=tuple(None if math.isnan(most) else int(most) for most in types.values["max_wagons"]),
        coordinates=coordinates,
        start_date=settings.start_date,
        calendar=settings.calendar,
        loading_days=types.days("loading_days"),
        unloading_days=types.days("unloading_days"),
        later_orders=later_orders,
        horizon="repeating" if settings.repeats else "once",
        uncertainty=settings.uncertainty or (Uncertainty() if scenarios else None),
        scenarios=scenarios,
        links=lanes.links,
        availability=np.nan_to_num(types.values["availability"], nan=1),
        tables=rule_tables,
        rules=settings.rules,
    )
    _check_whole(instance, source.problems, settings)
    if under_way:
        _report(source.problems, under_way, trip_faults(instance, under_way))
        instance = instance if source.problems else with_trips(instance, under_way)
    as_read = AsRead(
        built=instance,
        tables=_plain_tables(source, instance),
        format=settings.format,
        accepts_long_scenarios=source.problems.accepted.has(Doubt.LONG_SCENARIOS, schema.SCENARIOS.name),
        horizon_filter=settings.exports.horizon_filter,
    )
    return instance.with_reading(source.problems.warnings, as_read)


def _report(problems: Problems, table: RuleTable, faults: Iterable[tuple[int, str]]) -> None:
    problems.add_each([f"{table.places[row]}: {cause}" for row, cause in faults], str)


def _check_whole(instance: Instance, problems: Problems, settings: InstanceSettings) -> None:
    for rule in (rule for rule in rules_of(instance) if rule.name in instance.tables):
        places = instance.tables[rule.name].places
        _report(problems, instance.tables[rule.name], rule.faults(instance))
        for row, cause in rule.warnings(instance):
            problems.warn(f"{places[row]}: {cause}")
    if later := instance.later_orders:
        _report(problems, later, later_faults(instance, later))
    counts = instance.days * (instance.holding_cost_per_day.size + np.count_nonzero(instance.lane_loads))
    if counts > limits.DAILY_COUNTS:
        problems.add(
            f"{settings.conventions.settings}: days × (stations × wagon types + lanes with demand) is "
            f"{counts:,}, over the limit of {limits.DAILY_COUNTS:,}. "
            "Shorten the horizon, or plan each type apart."
        )


def _plain_tables(source: Source, instance: Instance) -> Mapping[str, PlainTable]:
    tables = {}
    for table in (table for table in source.tables if table.parsed):
        tables[table.layout.name] = plain_table(table)
        if table.layout.name == schema.SCENARIOS.name:
            tables[table.layout.name] = with_every_scenario(tables[table.layout.name], instance)
    return tables


def _warn_of_newer_parts(source: Source, settings: InstanceSettings) -> None:
    """An earlier release passes over these in silence, and their author may have counted on that."""
    parts = {table.label: table.layout.since for table in source.tables if len(table)}
    for table in source.tables:
        newer_columns = (name for name in table.columns if table.layout[name].since > settings.format)
        filled = (name for name in newer_columns if table.filled(name).any())
        parts |= {f"{name} in {table.label}": table.layout[name].since for name in filled}
    if newer := [part for part, since in parts.items() if since > settings.format]:
        source.problems.warn(
            f"{settings.conventions.settings}: set `format: {max(parts.values())}`. This Railfleet uses "
            f"{listed(newer)}, which one that reads only format {settings.format} would pass over."
        )

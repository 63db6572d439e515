"""Reads an instance from a folder or a workbook, and reports everything that is wrong with it."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Floats, Instance, Uncertainty
from railfleet.solvers.problem.rule import rules_of

from .. import bundled, limits, schema
from ..export_settings import apply_export_settings
from ..formats.decoding import SET_ENCODING, Decoder
from ..formats.sheet import is_spreadsheet
from ..names import heading_key
from ..problems import Problems, listed
from ..tables.leftovers import unused_entries, unused_parts
from ..tables.sources import YAML_ENDINGS, TableSource
from ..tables.table import InputTable
from ..tables.unused import Ignored, Unused, report_unused
from .demand import read_demand
from .lanes import read_lanes
from .network import NetworkNames, read_holding, read_wagon_types
from .rule_tables import read_rule_tables
from .scenarios import read_scenarios
from .settings import InstanceSettings, read_settings
from .stations import read_stations
from .suite import PREFIXES, is_of_suite, recipes, suite_folder
from .under_way import read_under_way


def locate_instance(source: str | Path, relative_to: Path | None = None) -> Path:
    """The absolute path of the folder or workbook. The user's own instance goes before a bundled one."""
    path = Path(os.path.abspath((relative_to or Path()) / os.path.expanduser(source)))  # noqa: PTH100, PTH111
    names = bundled.instance_names()
    try:
        if str(source) in names and not (path.is_dir() and any(map(is_settings_file, path.iterdir()))):
            return bundled.INSTANCES / source
        if not path.exists() and str(source).startswith(PREFIXES) and source in recipes():
            return suite_folder(str(source))
        if not str(source) or not path.exists():
            raise InputError(
                f"{source}: no such folder or workbook. The bundled instances are {listed(names)}."
            )
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None
    if path.is_dir() or is_spreadsheet(path):
        return path
    if is_settings_file(path):
        return path.parent
    fix = "Save it as .xlsx." if path.suffix.lower() in (".xlsb", ".numbers", ".fods") else "Name its folder."
    raise InputError(f"{source}: an instance is a folder, or an .xlsx, .ods or .xls workbook. {fix}")


def is_bundled(path: Path) -> bool:
    return Path(path).resolve().parent == bundled.INSTANCES or is_of_suite(Path(path))


def is_settings_file(path: Path) -> bool:
    return heading_key(path.stem) == "instance" and path.suffix.lower() in YAML_ENDINGS


@dataclass(frozen=True)
class InstanceFiles:
    """An instance, and the account of what it was read from."""

    instance: Instance
    tables: list[InputTable]
    unused: list[Unused]
    payloads: Floats  # tonnes by wagon type; NaN where not given


def load_instance(
    source: str | Path, *, relative_to: Path | None = None, warnings: list[str] | None = None
) -> Instance:
    """Reads a folder, a workbook (.xlsx, .ods or .xls) or a bundled instance.

    Args:
        source: The path of the folder or workbook, or the name of a bundled instance.
        relative_to: The folder that a relative path starts from. By default, the current one.
        warnings: A list that receives a message for each thing that is legal but suspect, or not used.

    Raises:
        InputError: With all the problems found, each with its file, row and cause.
    """
    return read_instance(source, relative_to=relative_to, warnings=warnings).instance


def read_instance(
    source: str | Path,
    *,
    relative_to: Path | None = None,
    warnings: list[str] | None = None,
    fleet: Path | None = None,
    change_payloads: Callable[[Floats], None] | None = None,
) -> InstanceFiles:
    """`fleet` is the fleet or the plan that will be read with it, which is then not reported as unused."""
    tables = TableSource(locate_instance(source, relative_to), Problems(warnings))
    if not any(map(tables.has, schema.instance_layouts())):
        raise InputError(f"{source} holds no instance. `railfleet new` writes an example.")
    settings = read_settings(tables)
    settings_label = settings.conventions.settings or "instance.yaml"
    tables.decoder = Decoder(settings.encoding, fix=SET_ENCODING.replace("instance.yaml", settings_label))
    tables.settings = settings.conventions.settings
    tables.headings = settings.headings
    tables.ignored = Ignored(settings.ignore)
    apply_export_settings(tables, settings.exports, settings.horizon, settings.conventions)
    try:
        instance, payloads = _read(tables, settings, change_payloads)
    except InputError:
        if not tables.problems:
            raise
    # What went unread may be why the rest was refused.
    unused = unused_entries(tables, fleet=fleet, version=settings.format)
    unused += unused_parts([*tables.tables, *tables.lookups])
    report_unused(unused, tables.problems)
    tables.problems.raise_any()
    series = instance.holding_cost_per_day.size + np.count_nonzero(instance.lane_loads)
    if instance.days * series > limits.DAILY_COUNTS:
        raise InputError(
            f"{source}: days × (stations × wagon types + lanes with demand) is {instance.days * series:,}, "
            f"over the limit of {limits.DAILY_COUNTS:,}. Shorten the horizon, or plan each type apart."
        )
    lookups = {table.label: table for table in tables.lookups}
    instance = instance.with_reading(tables.problems.warnings)
    return InstanceFiles(instance, [*tables.tables, *lookups.values()], unused, payloads)


def _read(
    source: TableSource, settings: InstanceSettings, change_payloads: Callable[[Floats], None] | None
) -> tuple[Instance, Floats]:
    conventions = settings.conventions
    stations, coordinates = read_stations(source, settings)
    types = read_wagon_types(source, conventions)
    if types and change_payloads:
        change_payloads(types.values["payload_tonnes"])
    network = NetworkNames(stations, types.names if types else None)
    holding = read_holding(source, network, types, conventions)
    lanes = read_lanes(source, network, types, settings)
    demand = read_demand(source, network, types, lanes, settings)
    scenarios = read_scenarios(source, network, types, lanes, settings)
    under_way = read_under_way(source, network, types, settings)
    tables = read_rule_tables(source, network, settings)
    _warn_of_newer_parts(source, settings)
    if stations is None or types is None or lanes is None or demand is None or source.problems:
        raise source.problems.error()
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
        under_way=under_way,
        horizon="repeating" if settings.repeats else "once",
        uncertainty=settings.uncertainty or (Uncertainty() if scenarios else None),
        scenarios=scenarios,
        links=lanes.links,
        availability=np.nan_to_num(types.values["availability"], nan=1),
        tables=tables,
    )
    for rule in rules_of(instance):
        faults = [f"{tables[rule.name].places[row]}: {cause}" for row, cause in rule.faults(instance)]
        source.problems.add_each(faults, str)
        for row, cause in rule.warnings(instance):
            source.problems.warn(f"{tables[rule.name].places[row]}: {cause}")
    source.problems.raise_any()
    return instance, types.values["payload_tonnes"]


def _warn_of_newer_parts(source: TableSource, settings: InstanceSettings) -> None:
    """An earlier release passes over these in silence, and their author may have counted on that."""
    parts = {table.label: table.layout.since for table in source.tables if len(table)}
    for table in source.tables:
        filled = (name for name in table.columns if table.filled(name).any())
        parts |= {f"{name} in {table.label}": table.layout[name].since for name in filled}
    if newer := [part for part, since in parts.items() if since > settings.format]:
        source.problems.warn(
            f"{settings.conventions.settings}: set `format: {max(parts.values())}`. This Railfleet uses "
            f"{listed(newer)}, which one that reads only format {settings.format} would pass over."
        )

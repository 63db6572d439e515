"""Reads an instance from a folder or a workbook, and reports everything that is wrong with it."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Demand, Instance
from railfleet.solvers.problem.later_orders import later_table

from .. import bundled, schema
from ..export_settings import apply_export_settings
from ..formats.decoding import SET_ENCODING, Decoder
from ..formats.sheet import is_spreadsheet
from ..names import heading_key
from ..problems import Problems, listed
from ..tables.leftovers import unused_entries, unused_parts
from ..tables.sources import YAML_ENDINGS, TableSource
from ..tables.table import InputTable
from ..tables.unused import Ignored, Unused, report_unused
from .building import build_instance
from .recipes import recipe_named
from .rule_files import RuleFiles, with_own_rules
from .settings import read_settings
from .suite import PREFIXES, is_of_suite, recipe_folder, recipes, suite_folder
from .tables import AsRead

Source = Instance | str | os.PathLike[str]
_YEAR = 366  # days


def locate_instance(source: str | Path, relative_to: Path | None = None) -> Path:
    """The absolute path of the folder or workbook. The user's own instance goes before a bundled one."""
    path = Path(os.path.abspath((relative_to or Path()) / os.path.expanduser(source)))  # noqa: PTH100, PTH111
    names = bundled.instance_names()
    try:
        if str(source) in names and not (path.is_dir() and any(map(is_settings_file, path.iterdir()))):
            return bundled.INSTANCES / source
        if not path.exists() and str(source).startswith(PREFIXES) and source in recipes():
            return suite_folder(str(source))
        if not path.exists() and (recipe := recipe_named(str(source))):
            return recipe_folder(recipe)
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
    paths: list[Path]  # of the files


def load_instance(
    source: str | Path,
    *,
    rules: RuleFiles = (),
    relative_to: Path | None = None,
    warnings: list[str] | None = None,
) -> Instance:
    """Reads a folder, a workbook (.xlsx, .ods or .xls) or a bundled instance.

    Args:
        source: The path of the folder or workbook, or the name of a bundled instance.
        rules: The files of your own rules, which then hold for it.
        relative_to: The folder that a relative path starts from. By default, the current one.
        warnings: A list that receives a message for each thing that is legal but suspect, or not used.

    Raises:
        InputError: With all the problems found, each with its file, row and cause.
    """
    return read_instance(source, rules=rules, relative_to=relative_to, warnings=warnings).instance


def loaded(instance: Source) -> Instance:
    return instance if isinstance(instance, Instance) else load_instance(os.fspath(instance))


def with_later_orders(instance: Instance, source: str | Path) -> Instance:
    """With the orders that `keep` or `drop` left out for being due in the year after the horizon."""
    if not (isinstance(instance.as_read, AsRead) and instance.as_read.horizon_filter) or instance.repeats:
        return instance
    try:
        orders = read_instance(source, days=instance.days + _YEAR).instance
    except InputError as error:
        warning = f"the orders after the last day cannot be read, and are not handed on: {error.problems[0]}"
        return replace(instance, warnings=(*instance.warnings, warning))
    later = orders.demand.due > instance.days
    demand = Demand(orders.demand.lane[later], orders.demand.due[later], orders.demand.wagons[later])
    return replace(instance, later_orders=later_table(orders, demand, np.nan))


def read_instance(
    source: str | Path,
    *,
    rules: RuleFiles = (),
    relative_to: Path | None = None,
    warnings: list[str] | None = None,
    fleet: Path | None = None,
    days: int | None = None,
) -> InstanceFiles:
    """`fleet` is the fleet or the plan that will be read with it, which is then not reported as unused.

    `days` stands in for the setting.
    """
    tables = TableSource(locate_instance(source, relative_to), Problems(warnings), with_own_rules(rules))
    if not any(map(tables.has, schema.instance_layouts(tables.rules))):
        raise InputError(f"{source} holds no instance. `railfleet new` writes an example.")
    return read_source(tables, fleet, days)


def read_source(tables: TableSource, fleet: Path | None = None, days: int | None = None) -> InstanceFiles:
    settings = read_settings(tables)
    settings = replace(settings, days=days or settings.days)
    settings_label = settings.conventions.settings or "instance.yaml"
    tables.decoder = Decoder(settings.encoding, fix=SET_ENCODING.replace("instance.yaml", settings_label))
    tables.settings = settings.conventions.settings
    tables.headings = settings.headings
    tables.ignored = Ignored(settings.ignore)
    apply_export_settings(tables, settings.exports, settings.horizon, settings.conventions)
    instance = build_instance(tables, settings)
    # What went unread may be why the rest was refused.
    unused = unused_entries(tables, fleet=fleet, version=settings.format)
    unused += unused_parts([*tables.tables, *tables.lookups])
    report_unused(unused, tables.problems)
    if instance is None or tables.problems:
        raise tables.problems.error()
    lookups = {table.label: table for table in tables.lookups}
    instance = instance.with_reading(tables.problems.warnings, instance.as_read)
    return InstanceFiles(instance, [*tables.tables, *lookups.values()], unused, tables.paths)

"""An instance as settings and tables: those that it was read from, or else ones that give it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass

import numpy as np

from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.rule import Rule

from .. import schema
from ..doubts import Doubt
from ..tables.dates import show_day
from ..tables.plain import PlainTable
from .from_arrays import table_from_arrays
from .setting_keys import FORMAT, rule_settings

_NETWORK_TABLES = (schema.WAGON_TYPES, schema.HOLDING, schema.LANES, schema.LINKS)
_NETWORK_FIELDS = (
    *("stations", "wagon_types", "ownership_cost_per_day", "holding_cost_per_day", "lanes", "links"),
    *("min_wagons", "max_wagons", "loading_days", "unloading_days", "availability"),
)
# The further fields of an instance that follow from each table, or on which its meaning depends.
_FIELDS = {
    schema.DEMAND.name: ("demand", "overdue", "days", "horizon"),
    schema.SCENARIOS.name: ("scenarios", "days", "horizon", "start_date", "calendar"),
    schema.UNDER_WAY.name: ("under_way", "trips_under_way"),
    schema.LATER_ORDERS.name: ("later_orders",),
}


@dataclass(frozen=True)
class InstanceTables:
    """All that `instance_from` needs. The settings have dotted keys, and None where they are not set."""

    settings: Mapping[str, object]
    tables: Mapping[str, PlainTable]
    rules: Mapping[str, Rule]


@dataclass(frozen=True, eq=False)
class AsRead:
    """An instance's `as_read`. The arrays alone do not say which costs are exceptions, or what was tonnes."""

    built: Instance
    tables: Mapping[str, PlainTable]
    format: int
    accepts_long_scenarios: bool
    horizon_filter: str | None  # the place of a `keep` or `drop` that chose rows by the horizon

    def still_true_of(self, instance: Instance) -> dict[str, PlainTable]:
        """The tables whose part of the instance has not been replaced since, as by `advance`."""

        def are_unchanged(names: tuple[str, ...]) -> bool:
            return all(_are_equal(getattr(instance, name), getattr(self.built, name)) for name in names)

        if not are_unchanged(_NETWORK_FIELDS):
            return {}
        names = [layout.name for layout in _NETWORK_TABLES]
        names += [name for name, own_fields in _FIELDS.items() if are_unchanged(own_fields)]
        names += [name for name, table in instance.tables.items() if table is self.built.tables.get(name)]
        return {name: self.tables.get(name, PlainTable({})) for name in names}


def tables_of(instance: Instance) -> InstanceTables:
    as_read = instance.as_read if isinstance(instance.as_read, AsRead) else None
    kept = as_read.still_true_of(instance) if as_read else {}
    tables = {
        layout.name: kept[layout.name] if layout.name in kept else table_from_arrays(instance, layout)
        for layout in schema.instance_layouts(instance.rules)
    }
    settings = _settings_of(instance)
    if as_read and any(map(_has_ranges, kept.values())):
        settings["format"] = as_read.format  # it decides which days get a total's odd wagons
    if as_read and as_read.accepts_long_scenarios and schema.SCENARIOS.name in kept:
        settings["accept"] = str(Doubt.LONG_SCENARIOS)
    return InstanceTables(settings, tables, instance.rules)


def _settings_of(instance: Instance) -> dict[str, object]:
    uncertainty = instance.uncertainty.stated if instance.uncertainty else {}
    return {
        "format": FORMAT,
        "name": instance.name,
        "days": int(instance.days),
        "currency": instance.currency,
        "delay_cost": float(instance.delay_cost),
        "weights.profit": float(instance.weights.profit),
        "weights.delay": float(instance.weights.delay),
        "start_date": show_day(instance, 1),
        "end_stock": instance.end_stock,
        "horizon": instance.horizon if instance.repeats else None,
        **{f"uncertainty.{key}": float(value) for key, value in uncertainty.items()},
        "km_per_day": float(instance.links.km_per_day) if instance.links else None,
        "ignore": None,
        **({"rules": ", ".join(instance.added_rules)} if instance.added_rules else {}),
        **rule_settings(instance.rules),
    }


def _has_ranges(table: PlainTable) -> bool:
    return not np.isnan(table.column(schema.DEMAND["first_due"])).all()


def _are_equal(first: object, second: object) -> bool:
    if first is second:
        return True
    if type(first) is not type(second):
        return False
    if isinstance(first, np.ndarray):
        return np.array_equal(first, np.asarray(second), equal_nan=True)
    if is_dataclass(first):
        return all(_are_equal(getattr(first, one.name), getattr(second, one.name)) for one in fields(first))
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(_are_equal, first, second))
    return first == second

"""Changes an instance by keys: a setting, `TABLE.COLUMN` or `TABLE.ROW.COLUMN`.

A key edits the tables that the instance was read from, and the instance is then built as files are.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from railfleet.solvers.core.settings import Setting, plain, require
from railfleet.solvers.errors import InputError, suggestion
from railfleet.solvers.policies.uncertainty import UNCERTAINTY
from railfleet.solvers.problem.instance import Instance, Uncertainty

from ...common.safe_text import quoted
from .. import limits, schema
from ..instance.building import instance_from
from ..instance.from_arrays import every_holding_cost, every_lane, table_from_arrays
from ..instance.reader import Source, loaded
from ..instance.setting_keys import all_settings, rule_settings
from ..instance.tables import AsRead, InstanceTables, tables_of
from ..tables.plain import PlainTable
from .cells import CellKey, Tables, edited
from .values import changed_cells

_CHOICES = {"end_stock": ("free", "as_start"), "horizon": ("once", "repeating")}
_NUMBERS = ("delay_cost", "days", "km_per_day", "weights.profit", "weights.delay")
_SETTINGS = (*_NUMBERS, *_CHOICES, *(f"uncertainty.{name}" for name in UNCERTAINTY))
_ORDERS = {layout.name: layout for layout in (schema.DEMAND, schema.SCENARIOS)}
# These tables may list only exceptions. A key for a row that they lack adds it, as it follows from the rest.
_EVERY_ROW = {schema.LANES.name: every_lane, schema.HOLDING.name: every_holding_cost}


def vary_instance(instance: Source, changes: Mapping[str, Any]) -> Instance:
    """A copy of an instance with some settings or cells changed.

    Args:
        instance: An `Instance`, a folder, a workbook or a bundled name.
        changes: One value for each key of an experiment's `vary`, as in `{"lanes.revenue": "x1.1"}`.

    Raises:
        InputError: A key is unknown, or a value is not allowed.
    """
    return varied(loaded(instance), plain(changes))


def varied(instance: Instance, changes: Mapping[str, Any]) -> Instance:
    if not changes:
        return instance
    before = tables_of(instance)
    settings = dict(before.settings)
    known = {*_SETTINGS, *rule_settings(instance.rules)}
    for key in sorted(changes.keys() & known):
        settings[key] = _setting(instance, key, settings.get(key), changes[key])
    keys = [_cell_key(instance, before.tables, key, changes[key]) for key in changes if key not in known]

    # Keys whose cells follow from other cells wait until those have been edited.
    implied = [one for one in keys if _is_implied(one, before.tables)]
    waiting = {(name, one.field.name) for one in implied for name in one.table_names}
    later = [one for one in keys if any((name, one.field.name) in waiting for name in one.table_names)]
    later += [one for one in keys if one not in later and one.layout.name in _EVERY_ROW and implied]
    tables = edited(before.tables, [one for one in keys if one not in later], instance)
    if implied:
        is_edited = len(later) < len(changes)
        so_far = instance_from(InstanceTables(settings, tables, instance.rules)) if is_edited else instance
        for one in implied:
            tables |= _spelt_out(one, tables, so_far)
        tables = edited(tables, later, instance)

    built = instance_from(InstanceTables(settings, tables, instance.rules))
    assert isinstance(built.as_read, AsRead)
    # The points of a sweep then share the columns that they do not change.
    as_read = replace(built.as_read, tables=tables, horizon_filter=_horizon_filter(instance))
    if of_options := {name: table for name, table in instance.tables.items() if name not in tables}:
        built = replace(built, tables={**built.tables, **of_options})
    return built.with_reading(instance.warnings, as_read)


def _horizon_filter(instance: Instance) -> str | None:
    return instance.as_read.horizon_filter if isinstance(instance.as_read, AsRead) else None


def _setting(instance: Instance, key: str, before: Any, value: Any) -> object:
    if key in _CHOICES:
        return Setting(str, "", choices=_CHOICES[key]).checked(key, value)
    if key == "km_per_day":
        require(instance.links, f"{instance.name} has no links, so km_per_day would do nothing")
    if before is None:
        before = getattr(Uncertainty(), key.removeprefix("uncertainty."))
    (number,) = changed_cells(np.array([float(before)]), value, all_settings(instance.rules)[key]).tolist()
    if key == "days" and number != before and (place := _horizon_filter(instance)):
        raise InputError(f"{place} chose its rows by the horizon, so days cannot be varied. Give dates there")
    return number


def _cell_key(instance: Instance, tables: Tables, key: str, value: Any) -> CellKey:
    table, _, rest = key.partition(".")
    row, _, name = rest.rpartition(".")
    layouts = {layout.name: layout for layout in schema.instance_layouts(instance.rules)}
    if settings := [one for one in rule_settings(instance.rules) if one.startswith(f"{table}.")]:
        columns = [column.name for column in instance.rules[table].columns]
        hint = suggestion(key, [*settings, *(f"{table}.{column}" for column in columns)])
        require(name in columns, f"unknown key {quoted(key)}. {hint}")
    known = {
        (layout.name, field.name): field
        for layout in layouts.values()
        for field in layout.fields
        if _can_be_varied(instance, tables[layout.name], layout, field)
    }
    if (table, name) in known:
        field = known[table, name]
        if field.day:
            field = replace(field, low=-limits.DAYS_OVERDUE, high=limits.DAYS_OVERDUE, whole=True)
        return CellKey(key=key, value=value, layout=layouts[table], row=row, field=field)
    own = [column for owner, column in known if owner == table]
    if table in layouts and not own:
        raise InputError(
            f"unknown key {quoted(key)}: {instance.name} has no numbers to vary in a table {table}"
        )
    if table in layouts and name in (field.name for field in layouts[table].fields if field.numeric):
        raise InputError(f"{instance.name} has no {name} to change")
    hint = suggestion(name, own) if row and own else _nearest(key, list(known), table if own else "")
    raise InputError(f"unknown key {quoted(key)}. {hint}")


def _can_be_varied(
    instance: Instance, table: PlainTable, layout: schema.Layout, field: schema.FieldSpec
) -> bool:
    if field.holds_names or layout is schema.STATIONS or (field.day and layout.name in _ORDERS):
        return False
    if field.name in schema.PER_KM and layout is schema.WAGON_TYPES:
        return instance.links is not None
    if field.name in ("tonnes", "payload_tonnes"):
        return not np.isnan(table.column(field)).all()
    return len(table) > 0 or layout.name in _EVERY_ROW


def _nearest(key: str, columns: list[tuple[str, str]], table: str) -> str:
    known = [f"{owner}.{name}" for owner, name in columns if table in ("", owner)]
    if meant := [one for one in (*_SETTINGS, *known) if one.endswith(f".{key}")]:
        return f'Did you mean "{meant[0]}"?'
    hint = suggestion(key[:200], known if table else [*_SETTINGS, *known])
    return hint or "A key is a setting such as delay_cost, TABLE.COLUMN or TABLE.ROW.COLUMN."


def _is_implied(key: CellKey, tables: Tables) -> bool:
    """Whether the key's cells are not written, but follow from others: by links, a type's rate or tonnes."""
    if key.layout.name in _EVERY_ROW:
        return key.rows_in(tables) is None
    return bool(_in_tonnes(key, tables))


def _in_tonnes(key: CellKey, tables: Tables) -> list[str]:
    """For a key of wagons: the tables in which some of its rows are in tonnes."""
    if key.layout.name not in _ORDERS or key.field.name != "wagons":
        return []
    masks = key.required_rows_in(tables).masks
    return [name for name, mask in masks.items() if np.isnan(tables[name].column(key.field)[mask]).any()]


def _spelt_out(key: CellKey, tables: Tables, built: Instance) -> dict[str, PlainTable]:
    """The tables in which the key's cells are written, as `built` has them."""
    name = key.layout.name
    if name not in _EVERY_ROW:
        return {one: table_from_arrays(built, _ORDERS[one]) for one in _in_tonnes(key, tables)}
    every = _EVERY_ROW[name](built)
    wanted = every.only(key.required_rows_in({name: every}).masks[name])
    if not len(tables[name]):
        return {name: wanted}
    names = [field for field in key.layout.fields if field.holds_names]
    listed = set(zip(*(tables[name].column(field) for field in names), strict=True))
    is_new = [row not in listed for row in zip(*(wanted.column(field) for field in names), strict=True)]
    return {name: tables[name].followed_by(wanted.only(np.array(is_new)), key.layout)}

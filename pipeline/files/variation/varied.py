"""Changes an instance by keys: a setting, `TABLE.COLUMN` or `TABLE.ROW.COLUMN`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from railfleet.solvers.core.settings import Setting, plain, require
from railfleet.solvers.errors import InputError, suggestion
from railfleet.solvers.policies.uncertainty import UNCERTAINTY
from railfleet.solvers.problem.instance import MAX_WAGONS, Floats, Instance, Uncertainty
from railfleet.solvers.problem.rule import rules_of

from ...common.safe_text import quoted
from .. import schema
from ..instance.lanes import with_links
from ..instance.reader import load_instance, read_instance
from ..instance.setting_keys import SETTINGS
from .columns import RowNames, columns_of_instance
from .values import changed_cells

_CHOICES = {"end_stock": ("free", "as_start"), "horizon": ("once", "repeating")}
_NUMBERS = ("delay_cost", "days", "km_per_day", "weights.profit", "weights.delay")
_SETTINGS = (*_NUMBERS, *_CHOICES, *(f"uncertainty.{name}" for name in UNCERTAINTY))
_PAYLOAD = "payload_tonnes"
# Lanes follow from these, so they are changed before any lane is.
_OF_LINKS = ("km", "km_per_day", *schema.PER_KM)


def vary_instance(instance: Instance | str | os.PathLike[str], changes: Mapping[str, Any]) -> Instance:
    """A copy of an instance with some settings or cells changed.

    Args:
        instance: An `Instance`, a folder, a workbook or a bundled name.
        changes: One value for each key of an experiment's `vary`, as in `{"lanes.revenue": "x1.1"}`.

    Raises:
        InputError: A key is unknown, or a value is not allowed.
    """
    if isinstance(instance, Instance):
        return varied(instance, plain(changes))
    return varied(load_instance(os.fspath(instance)), plain(changes), Path(instance))


def varied(instance: Instance, changes: Mapping[str, Any], source: Path | None = None) -> Instance:
    """`source` is where the instance was read from. Only there is its demand still in tonnes."""
    by_payload = {key: value for key, value in changes.items() if _is_payload(key)}
    if by_payload:
        instance = _with_payloads(instance, by_payload, source)
    for key in sorted(changes, key=lambda key: key.rpartition(".")[2] not in _OF_LINKS):
        if key not in by_payload:
            change = _with_setting if key in _SETTINGS else _with_cells
            instance = change(instance, key, changes[key])
    _check(instance)
    return instance


def _with_setting(instance: Instance, key: str, value: Any) -> Instance:
    if key in _CHOICES:
        return replace(instance, **{key: Setting(str, "", choices=_CHOICES[key]).checked(key, value)})
    section, _, name = key.rpartition(".")
    owner: Any = instance
    if section:
        owner = instance.weights if section == "weights" else instance.uncertainty or Uncertainty()
    elif key == "km_per_day":
        require(owner := instance.links, f"{instance.name} has no links, so km_per_day would do nothing")
    (number,) = changed_cells(np.array([float(getattr(owner, name))]), value, SETTINGS[key]).tolist()
    if key == "days":
        return _with_days(instance, int(number))
    owner = replace(owner, **{name: int(number) if SETTINGS[key].whole else number})
    if key == "km_per_day":
        return with_links(instance, owner)
    return replace(instance, **{section: owner}) if section else owner


def _with_days(instance: Instance, days: int) -> Instance:
    orders = [instance.demand, *(one for _, one in instance.scenarios)]
    last = max(int(one.due.max(initial=1)) for one in orders)
    require(last <= days, f"{instance.name} has orders due on day {last}, so days cannot be {days}")
    return replace(instance, days=days)


def _with_cells(instance: Instance, key: str, value: Any) -> Instance:
    table, row, name = _parts(key)
    columns = columns_of_instance(instance)
    if (table, name) not in columns:
        raise InputError(_unknown(instance, key, [*columns, ("wagon_types", _PAYLOAD)]))
    column = columns[table, name]
    cells = column.cells.astype(float)
    chosen = _chosen_rows(table, column.rows, row)
    cells[chosen] = changed_cells(cells[chosen], value, column.field, column.clearable)
    return column.written(cells)


def _parts(key: str) -> tuple[str, str, str]:
    table, _, rest = key.partition(".")
    row, _, name = rest.rpartition(".")
    return table, row, name


def _chosen_rows(table: str, rows: RowNames, row: str) -> np.ndarray:
    """`row` has names in the order of the table's columns, joined by dots. Any column may be left out."""
    chosen = np.ones(len(rows[0][1]), dtype=bool)
    rest = f"{row}." if row else ""
    for names, positions in rows:
        present = {names[at]: at for at in np.unique(positions[chosen]).tolist() if at >= 0}
        # A name may hold dots itself, so the longest wins.
        if found := max((name for name in present if rest.startswith(f"{name}.")), key=len, default=""):
            chosen = chosen & (positions == present[found])
            rest = rest[len(found) + 1 :]
    if rest:
        known = dict.fromkeys(names[at] for names, found in rows for at in np.unique(found) if at >= 0)
        hint = "" if rest[:-1] in known else suggestion(rest[:-1], known)
        raise InputError(f"{table} has no row for {quoted(row)}. {hint}".strip())
    return chosen


def _unknown(instance: Instance, key: str, columns: list[tuple[str, str]]) -> str:
    table, row, name = _parts(key)
    if (table, name) == ("demand", "tonnes"):
        return "tonnes become wagon loads when they are read. Vary demand.wagons, as in x1.1"
    if own := [column for owner, column in columns if owner == table]:
        return f"unknown key {quoted(key)}. {suggestion(name, own) if row else _nearest(key, columns, table)}"
    if table in (layout.name for layout in schema.instance_layouts()):
        return f"unknown key {quoted(key)}: {instance.name} has no numbers to vary in a table {table}"
    return f"unknown key {quoted(key)}. {_nearest(key, columns)}"


def _nearest(key: str, columns: list[tuple[str, str]], table: str = "") -> str:
    known = [f"{owner}.{name}" for owner, name in columns if table in ("", owner)]
    if meant := [one for one in (*_SETTINGS, *known) if one.endswith(f".{key}")]:
        return f'Did you mean "{meant[0]}"?'
    hint = suggestion(key[:200], known if table else [*_SETTINGS, *known])
    return hint or "A key is a setting such as delay_cost, TABLE.COLUMN or TABLE.ROW.COLUMN."


def _is_payload(key: str) -> bool:
    return _parts(key)[::2] == ("wagon_types", _PAYLOAD)


def _with_payloads(instance: Instance, changes: Mapping[str, Any], source: Path | None) -> Instance:
    if source is None:
        raise InputError(f"an Instance holds no tonnes. To vary {_PAYLOAD}, give its folder or workbook")
    rows: RowNames = [(instance.wagon_types, np.arange(len(instance.wagon_types)))]

    def change(payloads: Floats) -> None:
        for key, value in changes.items():
            chosen = _chosen_rows("wagon_types", rows, _parts(key)[1])
            require(not np.isnan(payloads[chosen]).all(), f"{instance.name} has no {_PAYLOAD} to change")
            payloads[chosen] = changed_cells(payloads[chosen], value, schema.WAGON_TYPES[_PAYLOAD])

    again = read_instance(source, change_payloads=change).instance
    scenarios = again.scenarios if instance.scenarios else ()
    return replace(again, uncertainty=instance.uncertainty, scenarios=scenarios)


def _check(instance: Instance) -> None:
    """What the reader refuses across cells."""
    require(instance.weights.profit + instance.weights.delay > 0, "both weights would be 0")
    for name, least, most in zip(instance.wagon_types, instance.min_wagons, instance.max_wagons, strict=True):
        require(most is None or least <= most, f"min_wagons of {name}, {least}, is above max_wagons, {most}")
    loads = instance.fleet_bounds.sum(axis=1).max(initial=0)
    require(loads <= MAX_WAGONS, f"a type would have {loads:,} loads, over the limit of {MAX_WAGONS:,}")
    for rule in rules_of(instance):
        for row, cause in rule.faults(instance):
            raise InputError(f"{instance.tables[rule.name].places[row]}: {cause}")

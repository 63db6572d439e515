"""An instance's settings, from instance.yaml or from the sheet `instance`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from railfleet.solvers.errors import suggestion
from railfleet.solvers.policies.uncertainty import UNCERTAINTY
from railfleet.solvers.problem.instance import Uncertainty
from railfleet.solvers.problem.own_rules.own_rule import OwnRule, own_rules
from railfleet.solvers.problem.rule import Rule
from railfleet.solvers.problem.weights import Weights, weights_from_ranks

from ...common.safe_text import quoted
from .. import limits
from ..doubts import CAN_BE_LEFT_OUT, Doubt
from ..export_settings import EXAMPLES, ExportSettings, is_export_key, read_export_settings
from ..formats.decoding import known_encoding
from ..names import heading_key, trimmed
from ..problems import Problems, listed
from ..schema import Layout, instance_layouts
from ..tables.dates import ORDERS, Calendar, calendar_of
from ..tables.days import Horizon, cell_dates, date_order
from ..tables.key_values import KeyEntry, KeyValues, read_key_values
from ..tables.name_columns import name_fault
from ..tables.numbers import MARKS, Conventions, read_numbers
from ..tables.periods import period_of
from ..tables.sources import TableSource
from ..tables.table import EncodedColumn, InputTable
from .setting_keys import FORMAT, SETTINGS, all_settings, columns_advice, heading_settings

_GROUPS = ("weights", "ranks")
_OBJECTIVES = ("profit", "delay")
_DECIMALS = {word: mark for mark, name in MARKS.items() for word in (name, mark)}


@dataclass(frozen=True)
class InstanceSettings:
    """An invalid value is replaced by a placeholder, so that the tables can still be checked."""

    format: int
    name: str
    days: int
    delay_cost: float
    weights: Weights
    end_stock: Any
    repeats: bool
    uncertainty: Uncertainty | None
    start_date: date | None
    calendar: Calendar
    km_per_day: float | None
    encoding: str | None
    demand_unit: str | None
    overdue_days: float | None
    ignore: list[str]
    headings: dict[str, dict[str, str]]  # by table and column
    exports: ExportSettings
    rules: Mapping[str, Rule]  # the user's have their settings
    conventions: Conventions
    dates_unsettled: bool  # start_date is invalid, so dates cannot be checked against it

    @property
    def horizon(self) -> Horizon:
        return Horizon(self.days, self.start_date, self.calendar)

    def with_unit(self, orders: Layout) -> Layout:
        """The layout of `demand` or `scenarios`, whose columns of days hold what `demand_unit` says."""
        return replace(orders, across=("due", self.demand_unit or "wagons"))


def read_settings(source: TableSource) -> InstanceSettings:
    found = KeyValues("instance.yaml", {}, "line")
    with source.problems.collecting():
        found = read_key_values(source, all_settings(source.rules))
    return settings_from(found, source.rules, source.problems)


def settings_from(found: KeyValues, rules: Mapping[str, Rule], problems: Problems) -> InstanceSettings:
    version = found.require_format(FORMAT, problems)
    found.require_rules(rules, "instance")
    layouts = instance_layouts(rules)
    found.settle_doubts(problems)
    reader = _Reader(found, rules, problems)
    reader.check_doubts("accept", tuple(Doubt))
    reader.check_doubts("leave_out", CAN_BE_LEFT_OUT)
    if found.entries or not problems:
        reader.check_keys()
    start_date, calendar = reader.start_date()
    days = reader.number("days")
    end_stock = reader.choice("end_stock", ("free", "as_start")) or "free"
    repeats = reader.choice("horizon", ("once", "repeating")) == "repeating"
    if repeats and end_stock != "free":
        problems.add(
            f"{found.place('end_stock')}: a repeating period always ends as it starts, and lets trips cross "
            "its end. Remove end_stock."
        )
    lacks_speed = bool(found.entries) and "km_per_day" not in reader.entries  # and is not just unreadable
    return InstanceSettings(
        format=version,
        name=reader.text("name") or "",
        days=limits.DAYS if days is None else int(days),
        delay_cost=reader.number("delay_cost") or 0.0,
        weights=reader.weights(),
        end_stock=end_stock,
        repeats=repeats,
        uncertainty=reader.uncertainty(),
        start_date=start_date,
        calendar=calendar,
        km_per_day=reader.number("km_per_day") or (None if lacks_speed else math.inf),
        encoding=reader.encoding(),
        demand_unit=reader.choice("demand_unit", ("wagons", "tonnes")),
        overdue_days=reader.number("overdue_days"),
        ignore=found.names("ignore"),
        headings=reader.headings(),
        exports=read_export_settings(
            found, layouts, reader.choice("same_station", ("refuse", "drop")) == "drop", problems
        ),
        rules={**rules, **{rule.name: reader.with_settings(rule) for rule in own_rules(rules)}},
        conventions=reader.conventions,
        dates_unsettled=start_date is None and ("start_date" in reader.entries or not found.entries),
    )


class _Reader:
    def __init__(self, found: KeyValues, rules: Mapping[str, Rule], problems: Problems) -> None:
        self._found = found
        self._layouts = instance_layouts(rules)
        self._known = all_settings(rules)
        self._problems = problems
        self.entries: dict[str, KeyEntry] = {key: e for key, e in found.entries.items() if e.value != ""}
        decimal = _DECIMALS.get(self.choice("decimal", tuple(_DECIMALS)) or "")
        order = self.choice("date_order", ORDERS)
        currency = self.text("currency") or ""
        self.conventions = Conventions(decimal, order, currency, found.label)

    def check_keys(self) -> None:
        names = [field.name for field in self._known.fields]
        for key in (key for key in self._found.entries if not is_export_key(key)):
            parts = [name for name in names if name.startswith(f"{key}.")]
            if key not in names and key.lower().startswith("columns") and key in self.entries:
                self._fault(key, columns_advice(key, self._layouts))
            elif key == "uncertainty" and key in self.entries:
                if self.entries[key].value != "{}":
                    self._fault(
                        key, f"give any of {listed(UNCERTAINTY)}, as in `uncertainty: {{day_cv: 0.5}}`."
                    )
            elif parts and key in self.entries:
                example = ", ".join(f"{part.removeprefix(f'{key}.')}: ..." for part in parts)
                self._fault(key, f"give {listed(parts)}, as in `{key}: {{{example}}}`.")
            elif key not in names and not parts:
                known = [*(name for name in names if not name.startswith("columns.")), "columns", *EXAMPLES]
                group = key.partition(".")[0] if key.count(".") > 1 else key
                hint = suggestion(group[:100].lower(), known)
                self._problems.add(f"{self._found.place(key)}: unknown setting {quoted(key)}. {hint}")
        for field in self._known.fields:
            if field.required and field.name not in self.entries:
                self._problems.add(f"{self._found.place(field.name)}: {field.name} is missing. {field.note}")

    def check_doubts(self, key: str, known: tuple[Doubt, ...]) -> None:
        for name in self._found.names(key):
            table, _, doubt = name.rpartition(".")
            tables = [layout.name for layout in (SETTINGS, *self._layouts)]
            if heading_key(doubt) not in map(heading_key, known):
                hint = suggestion(doubt[:100], map(str, known))
                self._fault(key, f"{quoted(doubt)} is unknown. {hint}".rstrip())
            elif table and heading_key(table) not in map(heading_key, tables):
                self._fault(
                    key, f"{quoted(table)} is not a table. {suggestion(table[:100], tables)}".rstrip()
                )

    def text(self, key: str) -> str | None:
        if key not in self.entries:
            return None
        if fault := name_fault(self.entries[key].value):
            self._fault(key, fault)
            return None
        return trimmed(str(self.entries[key].value))

    def choice(self, key: str, options: tuple[str, ...]) -> str | None:
        if (text := self.text(key)) is None:
            return None
        chosen = next((option for option in options if heading_key(option) == heading_key(text)), None)
        if chosen is None:
            self._fault(key, f"{quoted(text)} is not one of {listed(map(quoted, options))}.")
        return chosen

    def number(self, key: str) -> float | None:
        if key not in self.entries:
            return None
        value = float(read_numbers(self._table(key), key, self.conventions)[0])
        return None if math.isnan(value) else value

    def with_settings(self, rule: OwnRule) -> OwnRule:
        given = {name: self.number(f"{rule.name}.{name}") for name in rule.settings}
        return OwnRule(rule.source, {name: value for name, value in given.items() if value is not None})

    def encoding(self) -> str | None:
        text = self.text("encoding")
        if text and known_encoding(text) is None:
            self._fault("encoding", f"{quoted(text)} is unknown. Try cp1252, cp1256, cp1251 or utf-8.")
        return known_encoding(text) if text else None

    def headings(self) -> dict[str, dict[str, str]]:
        found: dict[str, dict[str, str]] = {}
        for key, (table, column) in heading_settings(self._layouts).items():
            if heading := self.text(key):
                if heading_key(heading) in map(heading_key, found.setdefault(table, {}).values()):
                    self._fault(key, f"{quoted(heading)} is given for two columns of {table}. Change one.")
                else:
                    found[table][column] = heading
        return found

    def start_date(self) -> tuple[date | None, Calendar]:
        if (text := self.text("start_date")) is None:
            return None, "gregorian"
        calendar = calendar_of(text)
        if not cell_dates(text, calendar) and (period := period_of(text, calendar)):
            return period[0], calendar
        if not (dates := cell_dates(text, calendar)):
            self._fault("start_date", f"{quoted(text)} is not a date such as 2026-03-01 or 1404/12/10.")
        order = date_order(self._table("start_date"), "start_date", [dates], self.conventions)
        return dates.get(order or "any"), calendar

    def uncertainty(self) -> Uncertainty | None:
        """`uncertainty: {}` asks for the defaults."""
        given = {key: self.number(f"uncertainty.{key}") for key in UNCERTAINTY}
        values = {key: UNCERTAINTY[key].kind(value) for key, value in given.items() if value is not None}
        return Uncertainty(**values) if values or "uncertainty" in self.entries else None

    def weights(self) -> Weights:
        given = [key for key in self.entries if key in (f"{g}.{o}" for g in _GROUPS for o in _OBJECTIVES)]
        if not given:
            return Weights()
        group = given[0].split(".")[0]
        keys = [f"{group}.{objective}" for objective in _OBJECTIVES]
        if set(given) != set(keys):
            self._fault(given[0], "give profit and delay under either weights or ranks, not under both.")
            return Weights()
        return self._ranked(keys) if group == "ranks" else self._weighted(keys)

    def _weighted(self, keys: list[str]) -> Weights:
        profit, delay = map(self.number, keys)
        if profit is None or delay is None:
            return Weights()
        if profit + delay == 0:
            self._fault(keys[0], "both weights are 0. Make one positive.")
        elif not math.isclose(profit + delay, 1):
            self._problems.warn(
                f"{self._found.place(keys[0])}: the weights add up to {profit + delay:g}, not 1. "
                "They are used as given."
            )
        return Weights(profit, delay)

    def _ranked(self, keys: list[str]) -> Weights:
        votes = [self.entries[key].counts() for key in keys]
        for key, counts in zip(keys, votes, strict=True):
            if len(counts) != 2:
                self._fault(key, "give two whole numbers, the votes for rank 1 and rank 2, as in [6, 4].")
                return Weights()
        try:
            return weights_from_ranks(*votes)
        except ValueError as error:
            self._fault(keys[0], f"{error}.")
            return Weights()

    def _table(self, key: str) -> InputTable:
        """One value as a table, so that it is read exactly as a cell is."""
        found = self._found
        entry = self.entries[key]
        columns = {key: EncodedColumn([entry.value], np.zeros(1, dtype=np.int64))}
        rows = np.array([entry.line])
        return InputTable(
            found.label, self._known, ",", rows, columns, self._problems, row_word=found.row_word
        )

    def _fault(self, key: str, cause: str) -> None:
        self._problems.add(f"{self._found.place(key)}, {key}: {cause}")

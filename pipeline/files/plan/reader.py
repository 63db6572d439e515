"""Reads a plan or a fleet. Whether a plan keeps the model's rules is for the replay to say."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.columns import MoveColumns, TrainColumns
from railfleet.solvers.problem.instance import MAX_WAGONS, Instance, Ints
from railfleet.solvers.problem.plan import Move, Plan, Start
from railfleet.solvers.problem.rule import Rule, rules_of
from railfleet.solvers.problem.rules.booked import booked_legs

from ...common.formatting import counted
from ...common.safe_text import quoted
from .. import schema
from ..formats.cells import is_blank
from ..formats.decoding import Decoder
from ..formats.sheet import is_spreadsheet
from ..names import Names
from ..problems import Problems
from ..tables.dates import show_day
from ..tables.days import Horizon, cell_dates, read_days
from ..tables.key_values import read_key_values
from ..tables.name_columns import read_names
from ..tables.numbers import Conventions, read_numbers
from ..tables.sources import YAML_ENDINGS, TableSource, read_file
from ..tables.table import InputTable
from ..tables.unused import Ignored, report_unused
from .marker import FORMAT, MARKER

_ANY_DAY = range(1_000_000)  # a day outside the horizon makes the plan invalid, not unreadable
_YES = ("yes", "y", "true", "1", "x", "locked")
_NO = ("no", "n", "false", "0")


def read_plan(path: Path | str, instance: Instance, *, warnings: list[str] | None = None) -> Plan:
    """Reads a plan from its folder or workbook."""
    return read_start(path, instance, warnings=warnings, by_date=False).plan


def holds_instance(path: Path | str) -> bool:
    """Whether a plan stands beside an instance's tables, as `advance` writes it."""
    path = _existing(path)
    return (path.is_dir() or is_spreadsheet(path)) and TableSource(path, Problems()).has(schema.WAGON_TYPES)


def read_start(
    path: Path | str, instance: Instance, *, warnings: list[str] | None = None, by_date: bool = True
) -> Start:
    """A plan with its locks.

    If it was made for another start_date, `by_date` keeps its rows on their dates, and leaves out those that
    are past. A plan for days that are all outside the horizon is a pattern, whose days count.
    """
    path = _existing(path)
    if not path.is_dir() and not is_spreadsheet(path):
        raise InputError(f"{path}: a plan is a folder with fleet.csv and moves.csv, or a workbook")
    source = _open(path, instance, Problems(warnings), whole=True)
    fleet_table = source.table(schema.FLEET)
    moves_table = source.table(schema.MOVES)
    rules = [rule for rule in rules_of(instance) if rule.plan_columns]
    prefix = schema.PLANNED if source.has(schema.WAGON_TYPES) else ""
    layouts = {rule: replace(schema.plan_layout(rule), name=prefix + rule.plan_table) for rule in rules}
    further = {rule: source.table(layout, required=False) for rule, layout in layouts.items()}
    report_unused([one for table in source.tables for one in table.unused], source.problems)
    fleet = None if fleet_table is None else _fleet(fleet_table, instance)
    moves = None if moves_table is None else _moves(moves_table, instance)
    tables = {
        rule.plan_table: _rule_rows(table, rule, instance)
        for rule, table in further.items()
        if table is not None
    }
    if fleet is None or moves is None or moves_table is None:
        raise source.problems.error()
    locks = _locks(moves_table, moves)
    dated = [(moves_table, moves)]
    dated += ((table, tables[rule.plan_table]) for rule, table in further.items() if table is not None)
    shift = _shift_of_dates(dated, instance)
    if source.problems:
        raise source.problems.error()
    start = Start(Plan(fleet, moves, tables), locks)
    if shift:
        start = _on_other_dates(start, shift, instance, moves_table, by_date)
    trains_table = next((table for rule, table in further.items() if rule.plan_table == "trains"), None)
    if trains_table is not None:
        start = replace(start, plan=_without_empty_trains(start.plan, instance, trains_table))
    return start


def read_fleet(path: Path | str, instance: Instance, *, warnings: list[str] | None = None) -> Ints:
    """Wagons by type and station, from a table of their own or from a plan."""
    path = _existing(path)
    problems = Problems(warnings)
    source = _open(path, instance, problems) if path.is_dir() or is_spreadsheet(path) else None
    if source and (path.is_dir() or source.has(schema.FLEET)):
        table = source.table(schema.FLEET)
    else:
        table = read_file(path, schema.FLEET, _decoder(instance), problems, Ignored())
    report_unused([] if table is None else table.unused, problems)
    fleet = None if table is None else _fleet(table, instance)
    if fleet is None or problems:
        raise problems.error()
    return fleet


def _existing(path: Path | str) -> Path:
    if not Path(path).exists():
        raise InputError(f"{path}: no such file or folder")
    return Path(path)


def _decoder(instance: Instance) -> Decoder:
    decoder = Decoder()
    decoder.expect((*instance.stations, *instance.wagon_types))
    return decoder


def _open(path: Path, instance: Instance, problems: Problems, whole: bool = False) -> TableSource:
    """A `whole` plan needs the rules that it was made under. Its fleet alone does not."""
    source = TableSource(path, problems, instance.rules)
    source.decoder = _decoder(instance)
    if source.find(MARKER.name, YAML_ENDINGS):
        marker = read_key_values(source, MARKER)
        marker.require_format(FORMAT, problems)
        if whole:
            marker.require_rules(instance.rules, "plan")
    return source


def _named(table: InputTable, instance: Instance, *station_columns: str) -> list[Ints]:
    stations = Names("station", instance.stations)
    types = Names("wagon type", instance.wagon_types)
    places = [read_names(table, name, stations) for name in station_columns]
    return [*places, read_names(table, "wagon_type", types)]


def _counts(table: InputTable, name: str, *, optional: bool = False) -> Ints:
    return np.nan_to_num(read_numbers(table, name, Conventions(), optional=optional)).astype(np.int64)


def _fleet(table: InputTable, instance: Instance) -> Ints:
    station, wagon_type = _named(table, instance, "station")
    wagons = _counts(table, "wagons")
    known = (station >= 0) & (wagon_type >= 0)
    fleet = np.zeros(instance.shape, dtype=np.int64)
    np.add.at(fleet, (wagon_type[known], station[known]), wagons[known])
    if np.count_nonzero(fleet) < np.count_nonzero(wagons[known]):
        table.problems.warn(f"{table.label}: rows for the same station and wagon type are added up")
    for type_index in np.flatnonzero(fleet.sum(axis=1) > MAX_WAGONS).tolist():
        name = quoted(instance.wagon_types[type_index])
        table.problems.add(f"{table.label}: the fleet of {name} is over the limit of {MAX_WAGONS:,} wagons")
    return fleet


def _moves(table: InputTable, instance: Instance) -> Ints:
    horizon = Horizon(instance.days, instance.start_date, instance.calendar)
    day = read_days(table, "day", horizon, Conventions(), _ANY_DAY)
    route = _named(table, instance, "origin", "destination")
    table.reject(
        ~table.filled("loaded") & ~table.filled("empty"),
        lambda _: "loaded and empty are both blank. Fill one.",
    )
    return np.column_stack([day, *route, *(_counts(table, n, optional=True) for n in ("loaded", "empty"))])


def _locks(table: InputTable, moves: Ints) -> dict[Move, str]:
    if "locked" not in table.columns:
        return {}
    column = table.columns["locked"]
    words = [
        "no" if is_blank(cell) else str(cell).strip().lower().removesuffix(".0") for cell in column.values
    ]
    table.reject_values(
        "locked",
        [code for code, word in enumerate(words) if word not in _YES + _NO],
        lambda code: f"{quoted(column.values[code])} is unknown. Write yes, or leave it empty.",
    )
    locked = np.flatnonzero(np.isin(words, _YES)[column.codes]).tolist()
    keys = MoveColumns.of(moves).keys
    return {tuple(keys[at].tolist()): table.place(at) for at in locked}


def _rule_rows(table: InputTable, rule: Rule, instance: Instance) -> Ints:
    horizon = Horizon(instance.days, instance.start_date, instance.calendar)
    names = {
        "station": Names("station", instance.stations),
        "wagon_type": Names("wagon type", instance.wagon_types),
    }
    columns = []
    for column in rule.plan_columns:
        if column.kind == "day":
            columns.append(read_days(table, column.name, horizon, Conventions(), _ANY_DAY))
        elif column.kind in names:
            columns.append(read_names(table, column.name, names[column.kind]))
        else:
            columns.append(_counts(table, column.name))
    return np.column_stack(columns)


def _shift_of_dates(tables: list[tuple[InputTable, Ints]], instance: Instance) -> int:
    """The days from every row's day to its date, which is not 0 if the plan was made for another start_date.

    Someone who edits a plan may change the date and not the day, which is an error.
    """
    horizon = Horizon(instance.days, instance.start_date, instance.calendar)
    shifts = []  # for each row that has a date: its table, its position, its day and its shift
    for table, rows in tables:
        if horizon.start is None or "date" not in table.columns:
            continue
        column = table.columns["date"]
        readings = [cell_dates(cell, horizon.calendar, table.epoch).values() for cell in column.values]
        for at, (day, code) in enumerate(zip(rows[:, 0].tolist(), column.codes.tolist(), strict=True)):
            if readings[code]:
                shifts.append(
                    (table, at, day, min((horizon.day(on) - day for on in readings[code]), key=abs))
                )
    distinct = {shift for *_, shift in shifts}
    if len(shifts) > 1 and len(distinct) == 1:
        return distinct.pop()
    for table, at, day, _ in [row for row in shifts if row[-1]][:1]:
        table.problems.add(
            f"{table.place(at)}: the date {quoted(table.cell('date', at))} is not day {day}, and either "
            "could be meant. Change the other too, or empty the date."
        )
    return 0


def _on_other_dates(start: Start, shift: int, instance: Instance, moves: InputTable, by_date: bool) -> Start:
    plan = start.plan
    lead = f"{moves.label}: the plan was made for another start_date, {show_day(instance, 1 + shift)}"

    def moved(rows: Ints) -> Ints:
        rows = rows.copy()
        rows[:, 0] += shift
        return rows[(rows[:, 0] >= 1) & (rows[:, 0] <= instance.days)]

    overlaps = len(moved(plan.moves)) > 0
    if not by_date or instance.repeats or not (overlaps or start.locks):
        moves.problems.warn(f"{lead}, and the days count.")
        return start
    for (day, *_), place in start.locks.items():
        if day + shift > instance.days or not overlaps:
            date = show_day(instance, day + shift)
            raise InputError(
                f"{place}: the date of this locked move, {date}, is outside the horizon. Unlock it."
            )
    moves.problems.warn(f"{lead}. Its rows keep their dates, and those outside the horizon are left out.")
    return Start(
        Plan(plan.fleet, moved(plan.moves), {name: moved(rows) for name, rows in plan.tables.items()}),
        {(day + shift, *route): place for (day, *route), place in start.locks.items() if day + shift >= 1},
        days_earlier=-shift,
    )


def _without_empty_trains(plan: Plan, instance: Instance, table: InputTable) -> Plan:
    """A departure is cancelled in `moves` alone."""
    move = plan.move_columns
    loaded = move[move.loaded > 0]
    empty = move[move.empty > 0]
    booked = booked_legs(instance)
    departs = np.concatenate(
        [loaded.day + instance.handling_days[0, loaded.wagon_type], empty.day, booked.departs]
    )
    if instance.repeats:
        departs = (departs - 1) % instance.days + 1
    origin = np.concatenate([loaded.origin, empty.origin, booked.origin])
    destination = np.concatenate([loaded.destination, empty.destination, booked.destination])
    leaving = set(zip(departs.tolist(), origin.tolist(), destination.tolist(), strict=True))
    trains = TrainColumns.of(plan.tables["trains"])
    has_wagons = np.array([tuple(key) in leaving for key in trains.keys.tolist()], dtype=bool)
    if cancelled := int(trains.trains[~has_wagons].sum()):
        first = trains[~has_wagons & (trains.trains > 0)]
        table.problems.warn(
            f"{table.label}: {counted(cancelled, 'train')} with no wagons in the moves will not run, "
            f"such as that of day {first.day[0]} from {quoted(instance.stations[first.origin[0]])}"
        )
    return replace(plan, tables={**plan.tables, "trains": trains[has_wagons].rows})

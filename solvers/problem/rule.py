"""A rule as the replay and the reports see it. Its rows in the linear programme are a `ModelRule`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from .instance import Demand, Floats, Instance, Ints
from .operations import Operations, follow_plan
from .plan import Plan
from .rule_report import RuleReport, Worths
from .rule_table import RuleTable, TableColumn
from .trips import Trips, find_lanes, moving_at_start, trips_of


@dataclass(frozen=True, eq=False)
class Promise:
    """A share of some lanes' orders that must be carried. A policy can only keep it on average."""

    name: str  # the column that asks for it
    source: str  # its row, as messages name it
    share: float
    lanes: np.ndarray  # a mask of the instance's


class Rule:
    """One of `Instance.rules`. If it has `columns`, it holds only where its table has rows.

    A built-in rule is the `RULE` of a module in `rules/`. A rule is pickled with its instance.
    """

    name: str  # also of its table, and of a built-in rule's module
    columns: tuple[TableColumn, ...] = ()
    since = 1  # the first instance format that has the table
    in_files = True  # if not, its table comes from the options of a solve
    one_of: tuple[str, ...] = ()  # optional columns, of which the table needs one
    plan_table = ""  # the name of the table that it adds to a plan, if it does
    plan_columns: tuple[TableColumn, ...] = ()
    cost_titles: Mapping[str, str] = {}  # for those of its `costs` whose names would make poor titles
    adds_wagons = False  # whether wagons that are not owned may run
    loses_orders = False  # whether an order's due day decides if it can still be carried
    loosens_bound = False  # whether a proven bound may then lie far above the best plan
    # These two are for a user's rule.
    is_modelled = False  # whether it tells the solvers of itself. If not, they refuse it
    version = ""  # part of the instance's fingerprint, so it must change whenever the rule does

    def holds_for(self, instance: Instance) -> bool:
        return self.name in instance.tables or not self.columns

    def table_of(self, *rows: Mapping[str, Any]) -> RuleTable:
        return RuleTable.of(self.name, self.columns, rows)

    def faults(self, instance: Instance) -> Iterable[tuple[int, str]]:
        """The rows of its table that make no sense, each with the cause."""
        return ()

    def warnings(self, instance: Instance) -> Iterable[tuple[int, str]]:
        """The rows of its table that are valid, but may not mean what their author thinks."""
        return ()

    def delayed(self, instance: Instance, moves: Ints, trips: Trips) -> Trips:
        """The trips of any moves, as the rule changes their days."""
        return trips

    def applied(self, operations: Operations) -> Operations:
        """With what the rule changes in stocks and backlogs. Every rule is applied before any is checked."""
        return operations

    def open_orders(
        self, instance: Instance, orders: Demand, arrivals: Demand, day: int, usual: Demand
    ) -> Demand:
        """Those of `orders` that `advance` hands on after `day`, given the `arrivals` of the loads taken."""
        return usual

    def default_rows(self, operations: Operations) -> Ints:
        """The rule's table for a plan that leaves it out."""
        return np.zeros((0, len(self.plan_columns)), dtype=np.int64)

    def check(self, operations: Operations) -> Iterable[str]:
        """A sentence for each way in which the plan breaks the rule."""
        return ()

    def check_until(self, operations: Operations, day: int) -> Iterable[str]:
        """For a plan that is cut off after `day`: leaves out what its later days could have mended."""
        return self.check(operations)

    def impossible_until(self, operations: Operations, day: int) -> Iterable[str]:
        """What cannot have happened by the end of `day`. `advance` refuses this, and only lists the rest."""
        return ()

    def costs(self, operations: Operations) -> Mapping[str, tuple[Floats, Ints]]:
        """What a valid plan pays: rates and their counts, by a name such as "train_cost"."""
        return {}

    def payers(self, operations: Operations) -> Mapping[str, Ints]:
        """By the name of a cost, the wagon type that pays each rate. All types share a cost left out here."""
        return {}

    def promises(self, instance: Instance) -> list[Promise]:
        return []

    def without_promises(self, table: RuleTable) -> RuleTable:
        return table

    def report(self, operations: Operations, worths: Worths) -> RuleReport | None:
        """Its figures, sentences, tables and charts for a valid plan."""
        return None

    def timetable(self, operations: Operations) -> Mapping[str, list[list[Any]]]:
        """Rows for the page's lists and station sheets, by the names that `timetable.js` reads."""
        return {}

    def output_tables(self, operations: Operations) -> Mapping[str, Mapping[str, np.ndarray]]:
        """Columns that are written with a valid plan, by the name of their table."""
        return {}

    def hand_on(self, operations: Operations, day: int, days: int) -> RuleTable:
        """Its table for a horizon of `days` that starts after `day`."""
        raise InputError(
            f'advance cannot honour {self.name}, which instance "{operations.instance.name}" sets'
        )

    def wagons_added(self, operations: Operations, day: int) -> Ints | int:
        """By type and station, the wagons that it has added by the end of `day`, less those taken out."""
        return 0

    def cut_to_moves(self, operations: Operations) -> Ints:
        """Its `plan_table`, for a plan from which `advance` has cut the trips that would end too late."""
        return operations.tables[self.plan_table]


def rules_of(instance: Instance) -> list[Rule]:
    """Those of the instance's rules that hold for it."""
    if unknown := instance.tables.keys() - instance.rules.keys():
        raise InputError(f'no rule reads the table {min(unknown)} of instance "{instance.name}"')
    return [rule for rule in instance.rules.values() if rule.holds_for(instance)]


def can_add_wagons(instance: Instance) -> bool:
    return any(rule.adds_wagons for rule in rules_of(instance))


def can_lose_orders(instance: Instance) -> bool:
    return any(rule.loses_orders for rule in rules_of(instance))


def has_loose_bound(instance: Instance) -> bool:
    return any(rule.loosens_bound for rule in rules_of(instance))


def promises_of(instance: Instance) -> list[Promise]:
    return [promise for rule in rules_of(instance) for promise in rule.promises(instance)]


def tables_without_promises(instance: Instance) -> dict[str, RuleTable]:
    return {name: instance.rules[name].without_promises(table) for name, table in instance.tables.items()}


def timed_trips(instance: Instance, moves: Ints, lane: Ints) -> Trips:
    trips = trips_of(instance, moves, lane)
    for rule in rules_of(instance):
        trips = rule.delayed(instance, moves, trips)
    return trips


def operations_of(instance: Instance, plan: Plan, lane: Ints, max_delay: int | None = None) -> Operations:
    """With a table for each rule that has a `plan_table`."""
    trips = timed_trips(instance, plan.moves.astype(np.int64), lane)
    operations = follow_plan(instance, plan, lane, trips, max_delay)
    for rule in rules_of(instance):
        if name := rule.plan_table:
            rows = operations.tables[name] if name in plan.tables else rule.default_rows(operations)
            operations.tables[name] = rows.reshape(-1, len(rule.plan_columns))
        operations = rule.applied(operations)
    return operations


def fleet_size(instance: Instance, plan: Plan) -> tuple[int, ...]:
    """By type, a valid plan's own wagons in service, standing or moving on the first morning."""
    moves = plan.moves.astype(np.int64)
    lane = find_lanes(instance, moves)
    if instance.tables:
        return tuple(operations_of(instance, plan, lane).wagons.tolist())
    moving = moving_at_start(instance, moves, trips_of(instance, moves, lane))
    return tuple((plan.fleet.sum(axis=1).astype(np.int64) + moving).tolist())


def days_held(instance: Instance, first: float, last: float) -> np.ndarray:
    """A mask of days. In a repeating period, a span that ends before it starts goes round the end."""
    day = np.arange(1, instance.days + 1)
    return (day >= first) | (day <= last) if first > last else ~((day < first) | (day > last))


def span_faults(instance: Instance, table: RuleTable) -> Iterator[tuple[int, str]]:
    first = table["first_day"]
    last = table["last_day"]
    days = instance.days
    for row in np.flatnonzero((first > last) & (not instance.repeats)).tolist():
        yield row, "first_day is after last_day. Change one."
    for row in np.flatnonzero((first > days) | (last < 1)).tolist():
        yield row, f"its days are outside the horizon of {days} days. Change or remove it."


def shifted_spans(instance: Instance, table: RuleTable, day: int, days: int) -> Iterator[dict[str, Any]]:
    """The rows of a table with first_day and last_day, for a horizon of `days` that starts after `day`."""
    for row in range(len(table)):
        cells = {name: values[row] for name, values in table.columns.items()}
        first = cells["first_day"]
        last = cells["last_day"]
        spans = [(np.nan, np.nan) if instance.repeats else (first - day, last - day)]
        if instance.repeats and not (holds := days_held(instance, first, last)).all():
            edges = np.flatnonzero(
                np.diff(holds[(day + np.arange(days)) % instance.days], prepend=0, append=0)
            )
            spans = list(zip(edges[::2] + 1, edges[1::2], strict=True))
        for first, last in spans:
            if not (first > days or last < 1):
                yield cells | {"first_day": first if first > 1 else None, "last_day": last}

"""The tables that are read: their columns, each column's range, and the note that a template shows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

from railfleet.solvers.problem.instance import MAX_WAGONS
from railfleet.solvers.problem.later_orders import LATER_COLUMNS
from railfleet.solvers.problem.rule import Rule
from railfleet.solvers.problem.rule_table import TableColumn
from railfleet.solvers.problem.under_way import TRIP_COLUMNS

from . import limits


@dataclass(frozen=True)
class FieldSpec:
    name: str
    note: str = ""
    required: bool = True
    low: float = 0
    high: float = limits.AMOUNT
    whole: bool = False
    money: bool = False
    aliases: tuple[str, ...] = ()  # headings that serve when the name itself is absent
    since: int = 1  # the first format that has it
    share: bool = False  # it may be written as a percentage
    adds_up: bool = False  # over the rows that are for the same thing
    day: bool = False  # a day's number or a date
    informative: bool = False  # if it goes unread, either no plan changes or the reading stops
    heading: str | None = None  # the user's own, from the setting `columns`

    @property
    def numeric(self) -> bool:
        return self.money or self.whole or self.high < limits.AMOUNT

    @property
    def holds_names(self) -> bool:
        return not self.numeric and not self.day


@dataclass(frozen=True)
class Layout:
    name: str
    fields: tuple[FieldSpec, ...]
    since: int = 1  # the first format that has it
    one_of: tuple[str, ...] = ()  # optional fields of which it needs one
    # Where a field's values may be headings instead: that field, and the one in the cells below them.
    across: tuple[str, str] | None = None
    matrix: bool = False  # those headings are stations, and not days
    keyed: bool = False  # if no heading fits its first field, that is the first column that is left
    settings: str | None = None  # where the setting `columns` could give it other headings

    def __getitem__(self, name: str) -> FieldSpec:
        return next(field for field in self.fields if field.name == name)


_money = partial(FieldSpec, money=True)
_count = partial(FieldSpec, whole=True, high=MAX_WAGONS)
_share = partial(FieldSpec, high=1, share=True)
_number = partial(FieldSpec, high=limits.AMOUNT - 1)
_wagons = partial(_count, adds_up=True)
_days = partial(_count, required=False, high=limits.TRAVEL_DAYS, since=2)
_STATION = FieldSpec("station", "A station from the stations table.")
_TYPE = FieldSpec("wagon_type", "A type from the wagon_types table.")
_ORIGIN = FieldSpec("origin", "The station where the trip starts.", aliases=("from",))
_DESTINATION = FieldSpec("destination", "The station where the trip ends.", aliases=("to",))
_HOLDING = _money("holding_cost_per_day", "The cost of one wagon standing idle for a day.")
PER_KM = ("revenue_per_km", "loaded_cost_per_km", "empty_cost_per_km")
PER_TRIP = ("revenue", "loaded_cost", "empty_cost")

STATIONS = Layout(
    "stations",
    (
        replace(_STATION, note="The station's name, each once. Plans use this spelling."),
        FieldSpec(
            "lat",
            "Optional. Latitude in degrees, for the map.",
            False,
            -90,
            90,
            aliases=("latitude",),
            informative=True,
        ),
        FieldSpec(
            "lon",
            "Optional. Longitude in degrees.",
            False,
            -180,
            180,
            aliases=("longitude", "long", "lng"),
            informative=True,
        ),
    ),
)
WAGON_TYPES = Layout(
    "wagon_types",
    (
        replace(_TYPE, note="The type's name, each once."),
        _money("ownership_cost_per_day", "The cost of owning one wagon for a day, moving or not."),
        _HOLDING,
        _count("min_wagons", "Optional. The smallest fleet of this type.", False),
        _count("max_wagons", "Optional. The largest fleet of this type.", False),
        FieldSpec(
            "payload_tonnes",
            "One wagon's load. Needed for demand in tonnes.",
            False,
            0.001,
            100_000,
            informative=True,
        ),
        *(_money(name, "Per wagon and kilometre. Needed with links.", False) for name in PER_KM),
        _days("loading_days", "Optional. Whole days from taking a wagon until it leaves loaded."),
        _days("unloading_days", "Optional. Whole days that a wagon is unloaded after it arrives."),
        _share(
            "availability",
            "Optional. The share of owned wagons in service, such as 92%.",
            False,
            0.001,
            since=3,
        ),
    ),
)
LANES = Layout(
    "lanes",
    (
        _ORIGIN,
        _DESTINATION,
        _TYPE,
        _count("travel_days", "Whole days, at least 1.", low=1, high=limits.TRAVEL_DAYS),
        _money("revenue", "Earned by one loaded wagon on this trip."),
        _money("loaded_cost", "The cost of one loaded wagon on this trip."),
        _money("empty_cost", "The cost of one empty wagon on this trip."),
        _days("empty_travel_days", "Optional. Whole days for an empty wagon, if not travel_days.", low=1),
    ),
)
HANDED_ON = FieldSpec(
    "handed_on", "Written by advance: yes for its own rows, which get no warnings.", False, informative=True
)
DEMAND = Layout(
    "demand",
    (
        _ORIGIN,
        _DESTINATION,
        _TYPE,
        FieldSpec(
            "due",
            "When the load should arrive: a day number. With start_date also a date, a month or a week.",
            aliases=("due_date", "due_day"),
            day=True,
        ),
        _wagons("wagons", "Whole wagon loads. Fill this or tonnes.", False),
        FieldSpec(
            "tonnes",
            "Divided by the type's payload_tonnes and rounded up.",
            False,
            high=limits.TONNES,
            adds_up=True,
        ),
        FieldSpec(
            "first_due",
            "Optional. The loads are spread evenly from this day to due.",
            False,
            since=2,
            day=True,
        ),
        HANDED_ON,
    ),
    one_of=("wagons", "tonnes"),
    across=("due", "wagons"),
)
HOLDING = Layout(
    "holding", (_STATION, _TYPE, replace(_HOLDING, note="Replaces the type's rate at this station."))
)
LINKS = Layout(
    "links",
    (
        FieldSpec("from", "One end of a two-way track. Lanes follow shortest paths.", aliases=("origin",)),
        FieldSpec("to", "The other end.", aliases=("destination",)),
        FieldSpec("km", "The track's length.", low=0.001, high=limits.KILOMETRES, aliases=("distance_km",)),
    ),
    across=("to", "km"),
    matrix=True,
)
SCENARIOS = replace(
    DEMAND,
    name="scenarios",
    fields=(
        FieldSpec("scenario", "For `simulate`: a name for orders that came, such as a past month."),
        *(field for field in DEMAND.fields if field is not HANDED_ON),
    ),
    since=2,
)


def _field(column: TableColumn) -> FieldSpec:
    make = {"money": _money, "count": _count, "share": _share, "number": _number}.get(column.kind, FieldSpec)
    like = {"origin": _ORIGIN, "destination": _DESTINATION}.get(column.name)
    aliases = like.aliases if like else ()
    return make(
        column.name,
        column.note,
        column.required,
        column.least,
        aliases=aliases,
        since=column.since,
        day=column.kind == "day",
    )


UNDER_WAY = Layout(
    "under_way",
    tuple(replace(_field(column), aliases=(), adds_up=column.name == "wagons") for column in TRIP_COLUMNS),
    since=2,
)
LATER_ORDERS = Layout("later_orders", tuple(map(_field, LATER_COLUMNS)), since=4)
BASIC_TABLES = (STATIONS, WAGON_TYPES, LANES, DEMAND, HOLDING, LINKS, UNDER_WAY, SCENARIOS, LATER_ORDERS)


def rule_layouts(rules: Mapping[str, Rule]) -> list[Layout]:
    """Of the rules whose tables an instance's files may hold."""
    return [
        Layout(rule.name, tuple(map(_field, rule.columns)), rule.since, rule.one_of)
        for rule in rules.values()
        if rule.columns and rule.in_files
    ]


def instance_layouts(rules: Mapping[str, Rule]) -> list[Layout]:
    """A table that is listed here can be given other headings, and is recognised under a wrong name."""
    return [*BASIC_TABLES, *rule_layouts(rules)]


def plan_layout(rule: Rule) -> Layout:
    """The table that a rule adds to a plan, with the columns that are written beside those that are read."""
    written = (FieldSpec(name, required=False, informative=True) for name in _WRITTEN_BESIDE)
    return Layout(rule.plan_table, (*map(_field, rule.plan_columns), *written))


_WRITTEN_BESIDE = ("date", "wagons", "single", "places")
# Beside an instance they have other names, since the instance has a table `trains` of its own.
PLANNED = "planned_"
PLAN_KIND = "railfleet plan"
FLEET = Layout("fleet", (_STATION, _TYPE, _wagons("wagons", "Wagons that stand here on the first morning.")))
MOVES = Layout(
    "moves",
    (
        FieldSpec("day", "The day of departure.", aliases=("date",), day=True),
        _ORIGIN,
        _DESTINATION,
        _TYPE,
        _wagons("loaded", "Wagons that leave loaded."),
        _wagons("empty", "Wagons that leave empty."),
        FieldSpec("date", "The same day as a date.", False, informative=True),
        FieldSpec("locked", "Optional. With yes, `solve --start` keeps the row as it is.", False),
    ),
)

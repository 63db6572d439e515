"""The data of one fleet problem. Stations and wagon types are numbered from 0, days from 1."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..discovery import declared_in
from ..errors import InputError
from .arrays import Floats, Ints, freeze
from .fingerprint import fingerprint_of
from .links import Links
from .rule_table import RuleTable
from .weights import Weights

# Most wagons, and most loads, of one type. The compiled searches add two such counts in 32 bits.
MAX_WAGONS = 500_000_000


@cache
def built_in_rules() -> Mapping[str, Any]:
    """The `Rule` of each module in `rules/`, by name."""
    return declared_in(f"{__package__}.rules", "RULE")


def _freeze_option(owner: object, name: str, default: Ints | int, dtype: type = np.int64) -> None:
    """An option at its default is stored as None, which leaves the fingerprint alone."""
    if getattr(owner, name) is not None:
        freeze(owner, dtype, name)
        if (getattr(owner, name) == default).all():
            object.__setattr__(owner, name, None)


@dataclass(frozen=True, eq=False)
class Lanes:
    """Routes that a wagon type may run, one array entry each. Money is per wagon and trip."""

    wagon_type: Ints
    origin: Ints
    destination: Ints
    travel_days: Ints
    revenue: Floats
    loaded_cost: Floats
    empty_cost: Floats
    empty_travel_days: Ints | None = None  # None when all equal `travel_days`; `empty_days` is never None

    def __post_init__(self) -> None:
        freeze(self, np.int64, "wagon_type", "origin", "destination", "travel_days")
        freeze(self, np.float64, "revenue", "loaded_cost", "empty_cost")
        _freeze_option(self, "empty_travel_days", self.travel_days)

    def __len__(self) -> int:
        return len(self.origin)

    @property
    def margin(self) -> Floats:
        return self.revenue - self.loaded_cost

    @property
    def empty_days(self) -> Ints:
        """The days that an empty wagon travels."""
        return self.travel_days if self.empty_travel_days is None else self.empty_travel_days


@dataclass(frozen=True, eq=False)
class Demand:
    """Loads that should arrive on day `due`. `lane` indexes `Lanes`."""

    lane: Ints
    due: Ints
    wagons: Ints

    def __post_init__(self) -> None:
        freeze(self, np.int64, "lane", "due", "wagons")

    def __len__(self) -> int:
        return len(self.lane)


@dataclass(frozen=True, eq=False)
class UnderWay:
    """Wagons that are moving on the first morning. They can be taken at `station` the day after `arrives`.

    `arrives` is a day from 1, and may lie past the horizon. Their loads are not in the demand.
    """

    station: Ints
    wagon_type: Ints
    arrives: Ints
    wagons: Ints

    def __post_init__(self) -> None:
        freeze(self, np.int64, "station", "wagon_type", "arrives", "wagons")

    def __len__(self) -> int:
        return len(self.station)

    def merged(self) -> "UnderWay | None":
        """In order of station, type and day, with repeats added up. None if there are no wagons."""
        some = self.wagons > 0
        if not some.any():
            return None
        keys = (self.station[some], self.wagon_type[some], self.arrives[some])
        shape = [int(key.max()) + 1 for key in keys]
        distinct, position = np.unique(np.ravel_multi_index(keys, shape), return_inverse=True)
        station, wagon_type, arrives = np.unravel_index(distinct, shape)
        return UnderWay(station, wagon_type, arrives, np.bincount(position, self.wagons[some]))


@dataclass(frozen=True)
class Uncertainty:
    """How real orders and trips differ from the forecast.

    Attributes:
        notice_days: An order becomes known this many days before a wagon could first be taken for it.
        lane_cv: The coefficient of variation of the factor on all of a lane's orders.
        day_cv: That of the further factor on each of its days.
        late_share: The chance that the departures from one station to another on one day are slow.
        late_days: The mean number of extra days that slow departures take.
    """

    notice_days: int = 2
    lane_cv: float = 0.3
    day_cv: float = 0.5
    late_share: float = 0.0
    late_days: float = 1.0

    @property
    def stated(self) -> dict[str, float]:
        """By key, as files and records hold it. Those of slow trips are left out at their defaults."""
        unset = {
            key for key in ("late_share", "late_days") if getattr(self, key) == getattr(Uncertainty, key)
        }
        return {key: value for key, value in vars(self).items() if key not in unset}


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A fleet problem, as `load_instance` gives it. Its arrays are read-only.

    Lanes are put in order of type, origin and destination, and demand in order of lane and day with
    repeats added up, so the order of a file's rows changes neither the fingerprint nor any result.

    Attributes:
        name: What reports call it.
        days: The length of the horizon.
        currency: The unit of every amount.
        stations: Their names.
        wagon_types: Their names.
        ownership_cost_per_day: For one wagon, by type.
        holding_cost_per_day: For one idle wagon, by type and station.
        lanes: Arrays with an entry for each route that a type may run.
        demand: Arrays with an entry for each lane and day that has loads due. An order due before day 1
            is overdue, and is kept as due on day 1.
        loading_days: By type, or None if all are 0. A load taken on a day arrives `loading_days` and
            `travel_days` later.
        unloading_days: By type, or None if all are 0. A wagon can be taken `unloading_days + 1` days after
            its load arrives. It pays no holding while handled, and may still be unloading after the last day.
        under_way: The wagons that are moving on the first morning, or None. They are owned, and count towards
            the fleet's limits, but are not in a plan's `fleet`. Under `end_stock: as_start` each station
            ends with the wagons that stood there and those that were under way to it.
        horizon: "repeating" if the same days follow each other for ever. Trips may then cross the period's
            end, and a wagon counts in the fleet once for each end that it crosses. One that is free at the
            end of the last day stands on the first morning. A load waits 0 to `days − 1` days, and an order
            that is never carried counts `days`.
        uncertainty: Set if `demand` is a forecast. It changes no plan for the forecast itself.
        scenarios: The planner's own, each a name and the demand that came. They replace drawn ones.
        links: The track, or None. The lanes that follow from it are already in `lanes`.
        availability: By type, the share of owned wagons that are in service, or None if all are.
        overdue: Where orders can lapse, those that were due before day 1, with their own days. `demand` has
            them too, on day 1.
        trips_under_way: The rows that `under_way` follows from, where some say more than it holds, such as
            their origin. `under_way.with_trips` sets both.
        later_orders: The forecast for the days after the last, from which `advance` fills a longer horizon.
        tables: The tables of further rules, by name. Each gives an array for a column's name.
        rules: The rules by which its plans are judged, by name. They are the built-in ones, and any that
            were added. A rule with a table holds only if `tables` has rows for it.
        warnings: What the reader found legal but suspect, or did not use. They change no plan.
        as_read: The tables that the instance was built from, which `vary_instance` edits. Solvers never
            look at them.
    """

    name: str
    days: int
    currency: str
    delay_cost: float
    stations: tuple[str, ...]
    wagon_types: tuple[str, ...]
    ownership_cost_per_day: Floats  # by type
    holding_cost_per_day: Floats  # by type and station
    lanes: Lanes
    demand: Demand
    weights: Weights = field(default_factory=Weights)
    end_stock: Literal["free", "as_start"] = "free"
    min_wagons: tuple[int, ...] = ()  # by type; left out means 0
    max_wagons: tuple[int | None, ...] = ()  # by type; None or left out means no limit
    coordinates: Floats | None = None  # latitude and longitude by station; NaN where unknown
    start_date: date | None = None  # day 1
    calendar: Literal["gregorian", "solar_hijri"] = "gregorian"  # how dates are shown
    loading_days: Ints | None = None
    unloading_days: Ints | None = None
    under_way: UnderWay | None = None
    horizon: Literal["once", "repeating"] = "once"
    uncertainty: Uncertainty | None = None
    scenarios: tuple[tuple[str, Demand], ...] = ()
    links: Links | None = None
    tables: Mapping[str, RuleTable] = field(default_factory=dict)
    availability: Floats | None = None
    overdue: Demand | None = None
    trips_under_way: RuleTable | None = None
    later_orders: RuleTable | None = None
    rules: Mapping[str, Any] = field(default_factory=built_in_rules, repr=False)  # each is a `Rule`
    warnings: tuple[str, ...] = ()
    as_read: object = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name, rule in built_in_rules().items():
            if type(self.rules.get(name)) is not type(rule):
                raise InputError(f"the built-in rule {name} cannot be left out or replaced")
        types = len(self.wagon_types)
        freeze(self, np.float64, "ownership_cost_per_day", "holding_cost_per_day")
        object.__setattr__(self, "tables", {name: rows for name, rows in sorted(self.tables.items()) if rows})
        object.__setattr__(self, "min_wagons", tuple(self.min_wagons) or (0,) * types)
        object.__setattr__(self, "max_wagons", tuple(self.max_wagons) or (None,) * types)
        _freeze_option(self, "availability", 1, np.float64)
        _freeze_option(self, "loading_days", 0)
        _freeze_option(self, "unloading_days", 0)
        object.__setattr__(self, "under_way", self.under_way.merged() if self.under_way else None)
        if self.repeats and (self.under_way or self.end_stock != "free" or (self.demand.due < 1).any()):
            raise InputError("horizon: repeating excludes end_stock: as_start, under_way and overdue orders")

        lanes = self.lanes
        order = np.lexsort((lanes.destination, lanes.origin, lanes.wagon_type))
        columns = {name: column[order] for name, column in vars(lanes).items() if column is not None}
        object.__setattr__(self, "lanes", replace(lanes, **columns))
        moved_to = np.argsort(order)
        orders_lapse = any(rule.loses_orders and rule.holds_for(self) for rule in self.rules.values())
        if orders_lapse and (early := (self.demand.due < 1) & (self.demand.wagons > 0)).any():
            keys, position = np.unique(
                [moved_to[self.demand.lane[early]], self.demand.due[early]], axis=1, return_inverse=True
            )
            wagons = np.bincount(position, self.demand.wagons[early]).astype(np.int64)
            object.__setattr__(self, "overdue", Demand(keys[0], keys[1], wagons))
        object.__setattr__(self, "demand", self._merged(self.demand, moved_to))
        own = tuple(
            (
                name,
                self._merged(demand, moved_to, demand.due.min(initial=1) if orders_lapse else 1),
            )
            for name, demand in self.scenarios
        )
        object.__setattr__(self, "scenarios", own)

    def _merged(self, demand: Demand, moved_to: Ints, earliest: int = 1) -> Demand:
        wanted = demand.wagons > 0
        span = self.days + 1 - earliest
        slots = moved_to[demand.lane[wanted]] * span + np.maximum(demand.due[wanted] - earliest, 0)
        distinct, position = np.unique(slots, return_inverse=True)
        wagons = np.bincount(position, demand.wagons[wanted], len(distinct)).astype(np.int64)
        lane, due = np.divmod(distinct, span)
        return Demand(lane, due + earliest, wagons)

    def __repr__(self) -> str:
        types, stations = self.shape
        loads = self.demand.wagons.sum()
        sizes = f"stations: {stations}, wagon types: {types}, days: {self.days}, loads: {loads:,}"
        features = f"; with {', '.join(self.features)}" if self.features else ""
        return f"<Instance {self.name}, {sizes}{features}>"

    # These three belong to `pipeline/`, but users look for them here. No solver calls them.

    def frames(self) -> dict[str, Any]:
        """`settings` as a dict, and each table as a pandas frame, with the names and columns of the files."""
        from railfleet.pipeline.frames.instances import frames_of_instance

        return frames_of_instance(self)

    @staticmethod
    def from_frames(settings: Mapping[str, Any], *, rules: Any = (), **tables: Any) -> "Instance":
        """Takes what `frames` gives, and checks it as files are. `rules` are the files of your own rules."""
        from railfleet.pipeline.frames.instances import instance_of_frames

        return instance_of_frames(settings, tables, rules)

    def write(self, path: str | Path) -> None:
        """Writes a new folder, or a new workbook if `path` ends in .xlsx."""
        from railfleet.pipeline.files.instance.writer import write_instance

        write_instance(path, self)

    def with_reading(self, warnings: tuple[str, ...] = (), as_read: object = None) -> "Instance":
        """A copy that shares the arrays. Without arguments it holds only what a solver needs."""
        other = copy(self)
        object.__setattr__(other, "warnings", warnings)
        object.__setattr__(other, "as_read", as_read)
        return other

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a fleet: wagon types by stations."""
        return len(self.wagon_types), len(self.stations)

    @property
    def repeats(self) -> bool:
        return self.horizon == "repeating"

    @property
    def orders(self) -> Demand:
        """`demand`, with the overdue orders on their own days."""
        demand = self.demand
        overdue = self.overdue
        if overdue is None:
            return demand
        wagons = (
            demand.wagons
            - (demand.due == 1) * np.bincount(overdue.lane, overdue.wagons, len(self.lanes))[demand.lane]
        )
        columns = np.hstack([[demand.lane, demand.due, wagons], [overdue.lane, overdue.due, overdue.wagons]])
        columns = columns[:, columns[2] > 0]
        return Demand(*columns[:, np.lexsort(columns[1::-1])])

    @property
    def ownership_in_service(self) -> Floats:
        """By type, for a day: a wagon in service also pays for those in the workshop."""
        return self.ownership_cost_per_day / (1 if self.availability is None else self.availability)

    @property
    def ends_as_it_starts(self) -> bool:
        return self.repeats or self.end_stock == "as_start"

    @cached_property
    def handling_days(self) -> Ints:
        """Two rows by type, loading and unloading, with zeros where they are not set."""
        none = np.zeros(len(self.wagon_types), dtype=np.int64)
        both = np.stack([none if days is None else days for days in (self.loading_days, self.unloading_days)])
        both.flags.writeable = False
        return both

    def score(self, profit: float, delay: float) -> float:
        return self.weights.profit * profit - self.weights.delay * self.delay_cost * delay

    @cached_property
    def lane_loads(self) -> Ints:
        """All the loads wanted on each lane."""
        return np.bincount(self.demand.lane, self.demand.wagons, len(self.lanes)).astype(np.int64)

    @cached_property
    def fleet_bounds(self) -> Ints:
        """The searches' upper bounds: the loads of each type that start at each station."""
        bounds = np.zeros(self.shape, dtype=np.int64)
        np.add.at(bounds, (self.lanes.wagon_type, self.lanes.origin), self.lane_loads)
        bounds.flags.writeable = False
        return bounds

    @property
    def idle_delay(self) -> int:
        """The delay if nothing is carried, which is the most that any plan can have."""
        if self.repeats:
            return int(self.demand.wagons.sum()) * self.days
        return int(self.demand.wagons @ (self.days + 1 - self.demand.due))

    @property
    def size(self) -> int:
        """Wagon types × stations × days: the nodes of the time-expanded network."""
        return len(self.wagon_types) * len(self.stations) * self.days

    @property
    def features(self) -> list[str]:
        """All that it uses beyond the paper's model. A solver refuses any that it does not list."""
        settings = [name for name, is_used in MODEL_FEATURES.items() if is_used(self)]
        return [*settings, *self.tables, *(name for name in self.added_rules if name not in self.tables)]

    @property
    def added_rules(self) -> list[str]:
        """The names of the rules that hold for it, and are not built in."""
        added = sorted(self.rules.keys() - built_in_rules().keys())
        return [name for name in added if self.rules[name].holds_for(self)]

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that affects plans and their scores. Name, currency, map and dates do not."""
        return fingerprint_of(self)


# The features that are fields of `Instance`, by their names in messages. Each table is a feature too.
MODEL_FEATURES: dict[str, Callable[[Instance], bool]] = {
    "end_stock: as_start": lambda instance: instance.end_stock == "as_start",
    "min_wagons": lambda instance: any(instance.min_wagons),
    "max_wagons": lambda instance: any(limit is not None for limit in instance.max_wagons),
    "loading_days": lambda instance: instance.loading_days is not None,
    "unloading_days": lambda instance: instance.unloading_days is not None,
    "empty_travel_days": lambda instance: instance.lanes.empty_travel_days is not None,
    "availability": lambda instance: instance.availability is not None,
    "under_way": lambda instance: instance.under_way is not None,
    "horizon: repeating": lambda instance: instance.repeats,
}

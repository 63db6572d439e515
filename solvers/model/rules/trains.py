"""A column for the trains of each departure, and rows that keep its wagons between their fewest and most."""

import numpy as np

from ...problem.instance import Floats, Instance, Ints
from ...problem.rule_table import RuleTable
from ..programme import Programme
from ..rule import ModelRule
from ..sparse import RowKind


class TrainTerms:
    """Arrays with an entry for each pair that has a lane and needs trains."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._stations = len(instance.stations)
        table = instance.tables.get("trains")
        lanes = instance.lanes
        stations = self._stations
        row = np.full((stations, stations), -1, dtype=np.int32)
        if table:
            # Wider rows first, so that narrower ones overwrite them.
            for at in np.argsort(
                2 * (table["origin"] >= 0) + (table["destination"] >= 0), kind="stable"
            ).tolist():
                ends = (
                    slice(None) if table[end][at] < 0 else table[end][at] for end in ("origin", "destination")
                )
                row[*ends] = at if table["max_wagons"][at] > 0 else -1
        self._keys = np.unique(lanes.origin * stations + lanes.destination)
        self._keys = self._keys[row.ravel()[self._keys] >= 0]
        self.origin, self.destination = np.divmod(self._keys, stations)
        self.row: Ints = row.ravel()[self._keys].astype(np.int64)

        def column(name: str) -> Floats:
            return table[name][self.row] if table else np.zeros(0)

        km = np.zeros(len(self))
        if instance.links is not None:
            km = np.nan_to_num(instance.links.km_between(self.origin, self.destination), posinf=0)
        self.fewest = np.nan_to_num(column("min_wagons"), nan=1).astype(np.int64)
        self.most = column("max_wagons").astype(np.int64)
        self.cost = np.nan_to_num(column("cost")) + np.round(np.nan_to_num(column("cost_per_km")) * km, 6)
        fixed = column("single_cost")
        by_km = column("single_cost_per_km")
        self.single_cost = np.nan_to_num(fixed) + np.round(np.nan_to_num(by_km) * km, 6)
        self.single_cost[np.isnan(fixed) & np.isnan(by_km)] = np.inf

    @classmethod
    def of(cls, programme: Programme) -> "TrainTerms":
        """With no train longer than all the wagons that could be of use.

        A `max_wagons` that stands for no limit would otherwise let a millionth of a train carry a wagon.
        """
        terms = cls(programme.instance)
        wagons = programme.most_in_use + terms.booked()[2].sum()
        # Each of those wagons may need others, to make up a train.
        ample = 2 * (int(wagons) + 1) * terms.fewest.max(initial=1)
        terms.most = np.minimum(terms.most, ample)
        return terms

    def __len__(self) -> int:
        return len(self._keys)

    @property
    def least_wagon_cost(self) -> Floats:
        """A wagon's share of a full train, or its single cost if that is less."""
        return np.minimum(self.cost / self.most, self.single_cost)

    def pair_of(self, origin: Ints, destination: Ints) -> Ints:
        """−1 where no trains are needed."""
        keys = origin * self._stations + destination
        position = np.searchsorted(self._keys, keys)
        return np.where(np.append(self._keys, -1)[position] == keys, position, -1)

    def pair_of_departures(self, keys: Ints) -> Ints:
        """`keys` are those of a programme's columns of trains."""
        return self.pair_of(*(keys[:, 1:] - 1).T)

    def pair_of_lanes(self, lanes: Ints) -> Ints:
        return self.pair_of(self._instance.lanes.origin[lanes], self._instance.lanes.destination[lanes])

    def as_table(self, pairs: Ints) -> RuleTable:
        """With a row for each of `pairs`, and none for any other."""
        blank = np.full(len(pairs), np.nan)
        single = self.single_cost[pairs]
        columns = {
            "origin": self.origin[pairs],
            "destination": self.destination[pairs],
            "min_wagons": self.fewest[pairs].astype(float),
            "max_wagons": self.most[pairs].astype(float),
            "cost": self.cost[pairs],
            "cost_per_km": blank,
            "single_cost": np.where(np.isinf(single), blank, single),
            "single_cost_per_km": blank,
        }
        return RuleTable(columns, [self._instance.tables["trains"].places[row] for row in self.row[pairs]])

    def booked(self) -> tuple[Ints, Ints, Ints]:
        """The pairs, days and wagons of loads that were taken before day 1 and leave within the horizon."""
        if (table := self._instance.tables.get("booked")) is None:
            return (np.zeros(0, dtype=np.int64),) * 3
        pair = self.pair_of(table["origin"], table["destination"])
        day = table["departs"].astype(np.int64)
        wagons = np.nansum([table["loaded"], table["empty"]], axis=0).astype(np.int64)
        kept = (pair >= 0) & (day >= 1) & (day <= self._instance.days) & (wagons > 0)
        kept &= ~((day < table["counts_from"]) | (day > table["counts_until"]))
        return pair[kept], day[kept], wagons[kept]


class TrainRows(ModelRule):
    def add_to(self, programme: Programme) -> None:
        terms = TrainTerms.of(programme)
        trips = np.arange(programme.columns)[programme.trips]
        pair = terms.pair_of_lanes(programme.subject[trips])
        trips = trips[pair >= 0]
        pair = pair[pair >= 0]
        booked_pair, booked_day, booked_wagons = terms.booked()
        slots = np.append(programme.departure_days(trips), booked_day) * len(terms) + np.append(
            pair, booked_pair
        )
        slots, departure = np.unique(slots, return_inverse=True)
        booked = np.bincount(departure[len(trips) :], booked_wagons, len(slots))
        departure = departure[: len(trips)]
        day, pair = np.divmod(slots, max(len(terms), 1))
        keys = np.column_stack([day, terms.origin[pair] + 1, terms.destination[pair] + 1])

        trains = programme.add_columns("trains", keys, -terms.cost[pair])
        programme.plan_tables["trains"] = ["trains"]
        source = "trains", terms.row[pair]
        most = programme.add_rows(
            "train_length",
            keys,
            upper=-booked,
            excess_cost=terms.single_cost[pair],
            source=source,
            kind=RowKind.TRAINS,
        )
        programme.entries.add(most[departure], trips)
        programme.entries.add(most, trains, -terms.most[pair])
        fewest = programme.add_rows("train_load", keys, upper=booked, source=source, kind=RowKind.TRAINS)
        programme.entries.add(fewest[departure], trips, -1.0)
        programme.entries.add(fewest, trains, terms.fewest[pair])

    def with_related_lanes(self, instance: Instance, empty_lanes: Ints) -> Ints:
        """An empty wagon of any type may fill a train."""
        terms = TrainTerms(instance)
        pair = terms.pair_of_lanes(np.arange(len(instance.lanes)))
        used = np.concatenate([pair[empty_lanes], pair[instance.demand.lane], terms.booked()[0]])
        return np.union1d(empty_lanes, np.flatnonzero(np.isin(pair, used[used >= 0])))


def departure_of_arcs(programme: Programme) -> Ints:
    """As a position among the columns of trains, or −1 for an arc that needs no train."""
    departure = np.full(programme.trips.stop, -1)
    entries = programme.entries
    if rows := programme.row_blocks.get("train_length"):
        own = (entries.row >= rows.first) & (entries.row < rows.span.stop) & (entries.column < len(departure))
        departure[entries.column[own]] = entries.row[own] - rows.first
    return departure


RULE = TrainRows()

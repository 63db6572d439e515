"""A column for the trains of each departure, and rows that keep its wagons between their fewest and most."""

import numpy as np

from ...problem.instance import Instance, Ints
from ..build import ModelRule
from ..programme import Programme
from ..terms.trains import TrainTerms


class TrainRows(ModelRule):
    def add_to(self, programme: Programme) -> None:
        terms = TrainTerms(programme.instance)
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
            "train_length", keys, upper=-booked, excess_cost=terms.single_cost[pair], source=source
        )
        programme.entries.add(most[departure], trips)
        programme.entries.add(most, trains, -terms.most[pair])
        fewest = programme.add_rows("train_load", keys, upper=booked, source=source)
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

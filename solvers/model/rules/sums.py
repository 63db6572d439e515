"""A row for each limit of a user's rule, and its costs that vary by day."""

from collections.abc import Iterator

import numpy as np

from ...problem.instance import Instance, Ints
from ..lanes import lanes_between
from ..programme import Programme
from ..rule import ModelRule


class SumRows(ModelRule):
    def add_to(self, programme: Programme) -> None:
        table = programme.instance.tables["sums"]
        limit = table["limit"].astype(np.int64)
        numbers, first = np.unique(limit, return_index=True)
        first = first[numbers > 0]
        numbers = numbers[numbers > 0]
        # No column counts the wagons under way.
        uncounted = programme.under_way[table["wagon_type"]] * (table["what"] == "fleet")
        most = table["most"][first] - np.bincount(limit, table["weight"] * uncounted)[numbers]
        rows = programme.add_rows("own_limit", numbers[:, None], upper=most, source=("sums", first))
        for term, column, wagons in _columns_of_terms(programme):
            np.subtract.at(programme.money, column, table["cost"][term] * wagons)
            limited = limit[term] > 0
            row = rows[np.searchsorted(numbers, limit[term[limited]])]
            programme.entries.add(row, column[limited], (table["weight"][term] * wagons)[limited])

    def with_related_lanes(self, instance: Instance, empty_lanes: Ints) -> Ints:
        table = instance.tables["sums"]
        wanted = (table["what"] == "empty") & (table["weight"] < 0)
        return np.union1d(empty_lanes, _lanes(instance, np.flatnonzero(wanted)))

    def places_used(self, instance: Instance) -> np.ndarray:
        table = instance.tables["sums"]
        wanted = (table["what"] == "idle") & (table["weight"] < 0)
        used = np.zeros(instance.shape, dtype=bool)
        used[table["wagon_type"][wanted], table["origin"][wanted]] = True
        return used

    def moves_asked_for(self, instance: Instance) -> float:
        """Enough wagons of the smallest negative weight to make up for every load on every day."""
        table = instance.tables["sums"]
        weight = table["weight"]
        relieving = (weight < 0) & (table["what"] != "loaded")
        busiest = weight.max(initial=0) * instance.demand.wagons.sum() * instance.days
        lacking = np.maximum(busiest - table["most"][relieving], 0) / -weight[relieving]
        return float(np.ceil(lacking.max(initial=0)) * len(np.unique(table["limit"][relieving])))


def rows_capping_the_fleet(programme: Programme) -> Ints:
    """Those that any smaller fleet keeps too, and that count nothing else."""
    if not (block := programme.row_blocks.get("own_limit")):
        return np.zeros(0, dtype=np.int64)
    table = programme.instance.tables["sums"]
    others = table["limit"][(table["what"] != "fleet") | (table["weight"] < 0)]
    return block.indices[~np.isin(block.keys[:, 0], others)]


def _lanes(instance: Instance, terms: Ints) -> Ints:
    table = instance.tables["sums"]
    return lanes_between(instance, *(table[name][terms] for name in ("origin", "destination", "wagon_type")))


def _columns_of_terms(programme: Programme) -> Iterator[tuple[Ints, Ints, Ints | int]]:
    """Rows of the table, each with a column that it counts, and the wagons in one unit of that column."""
    instance = programme.instance
    table = instance.tables["sums"]
    terms = np.flatnonzero(table["what"] == "fleet")
    owning = np.flatnonzero(programme.owned)
    term, column = _matches(table["wagon_type"][terms], programme.type_of(owning))
    yield terms[term], owning[column], programme.owned[owning[column]]

    width = programme.days + 1
    for what, span in (("loaded", programme.loaded), ("empty", programme.empty), ("idle", programme.idle)):
        terms = np.flatnonzero(table["what"] == what)
        subject = programme.subject[span].astype(np.int64)
        if what == "idle":
            subject = programme.network.places[subject]
            wanted = table["wagon_type"][terms] * len(instance.stations) + table["origin"][terms]
        else:
            wanted = _lanes(instance, terms)
        for day in (programme.day[span], 0):
            term, column = _matches(
                wanted * width + table["day"][terms].astype(np.int64), subject * width + day
            )
            yield terms[term], span.start + column, 1


def _matches(wanted: Ints, known: Ints) -> tuple[Ints, Ints]:
    """The positions of all pairs of equal entries."""
    order = np.argsort(known, kind="stable")
    first = np.searchsorted(known[order], wanted)
    counts = np.searchsorted(known[order], wanted, "right") - first
    position = np.arange(len(wanted)).repeat(counts)
    within = np.arange(len(position)) - (counts.cumsum() - counts)[position]
    return position, order[first[position] + within]


RULE = SumRows()

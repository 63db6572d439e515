"""Residual-capacity cuts. The relaxation runs a fraction of a train for every load, and these forbid that.

At most D loads of a pair can have left by some day. With trains of C wagons that takes η = ⌈D / C⌉ trains,
and the last has r = D − (η − 1) C wagons. Each train fewer leaves at least r loads behind, or sends them
singly. So for any set of departures up to that day:  Σ (loads − single wagons − r × trains) ≤ (η − 1)(C − r).
"""

from dataclasses import dataclass

import numpy as np

from ...model.integer_flows import loads_due
from ...model.programme import Programme
from ...model.rule import ModelRule
from ...model.rules.trains import TrainTerms
from ...problem.instance import Floats, Ints

_LEAST_VIOLATION = 0.05  # of a wagon
_MOST_PER_SERIES = 3
_MOST_CANDIDATES = 40


@dataclass(frozen=True, eq=False)
class Cut:
    columns: Ints
    values: Floats
    upper: float


class CutRows(ModelRule):
    order = 50

    def __init__(self, cuts: list[Cut]) -> None:
        self._cuts = cuts

    def add_to(self, programme: Programme) -> None:
        rows = programme.add_rows(
            "cut", np.arange(len(self._cuts))[:, None], upper=[cut.upper for cut in self._cuts]
        )
        for row, cut in zip(rows, self._cuts, strict=True):
            programme.entries.add(row, cut.columns, cut.values)


@dataclass(frozen=True, eq=False)
class _Series:
    """The departures of one pair, and the loads of some of its lanes on them."""

    loads: Ints  # columns, by departure and lane; −1 where there is none
    trains: Ints
    singles: Ints
    due: Floats  # the most loads that can have left by each departure
    length: int


class CutFinder:
    def __init__(self, programme: Programme) -> None:
        terms = TrainTerms.of(programme)
        block = programme.column_blocks["trains"]
        singles = programme.excess_columns[programme.row_blocks["train_length"].span]
        pair_of_departure = terms.pair_of_departures(block.keys)
        loaded = np.arange(programme.columns)[programme.loaded]
        due = loads_due(programme)
        pair = terms.pair_of_lanes(programme.subject[loaded])
        day = programme.departure_days(loaded)
        self._series = []
        for one in np.unique(pair[pair >= 0]).tolist():
            departures = np.flatnonzero(pair_of_departure == one)
            own = np.flatnonzero(pair == one)
            lanes, lane = np.unique(programme.subject[loaded[own]], return_inverse=True)
            at = np.searchsorted(block.keys[departures, 0], day[own]), lane
            columns = np.full((len(departures), len(lanes)), -1)
            most = np.zeros((len(departures), len(lanes)))
            columns[at] = loaded[own]
            most[at] = due[own]
            most = np.maximum.accumulate(most)
            for group in _groups(len(lanes)):
                shared = block.first + departures, singles[departures], most[:, group].sum(axis=1)
                self._series.append(_Series(columns[:, group], *shared, int(terms.most[one])))

    def violated(self, flows: Floats) -> list[Cut]:
        padded = np.append(flows, 0.0)  # −1 reads the last entry
        return [cut for series in self._series for cut in _cuts_of(series, padded)]


def _groups(lanes: int) -> list[list[int]]:
    """Every set of a few lanes. Of many: each alone, and all together."""
    if lanes > 4:
        return [*([lane] for lane in range(lanes)), list(range(lanes))]
    return [[lane for lane in range(lanes) if bits >> lane & 1] for bits in range(1, 2**lanes)]


def _cuts_of(series: _Series, flows: Floats) -> list[Cut]:
    needed = np.ceil(series.due / series.length)
    last = series.due - (needed - 1) * series.length
    in_trains = flows[series.loads].sum(axis=1) - flows[series.singles]
    parts = np.tril(np.maximum(in_trains - last[:, None] * flows[series.trains], 0))
    upper = (needed - 1) * (series.length - last)
    violation = (parts.sum(axis=1) - upper) * ((series.due > 0) & (last < series.length))
    cuts = []
    depth = violation / np.sqrt(np.maximum((parts > 1e-6).sum(axis=1), 1))
    for day in np.argsort(-depth, kind="stable")[: _MOST_PER_SERIES * -(-len(depth) // _MOST_CANDIDATES)]:
        if violation[day] > _LEAST_VIOLATION:
            chosen = parts[day] > 1e-6
            groups = (series.loads[chosen].ravel(), series.singles[chosen], series.trains[chosen])
            columns = np.concatenate(groups)
            values = np.repeat([1.0, -1.0, -last[day]], list(map(len, groups)))
            cuts.append(Cut(columns[columns >= 0], values[columns >= 0], float(upper[day])))
    return cuts

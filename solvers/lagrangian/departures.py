"""The departures that can carry loads, pair by pair, with their columns in a programme."""

import numpy as np

from ..model.integer_flows import loads_due
from ..model.programme import Programme
from ..model.rules.trains import TrainTerms, departure_of_arcs
from ..problem.instance import Floats, Ints
from .schedules import LoadedDepartures

# Steps of the dynamic programme, in a proof and in a round. A pair that needs more keeps fractions of trains.
_MOST_IN_A_PROOF = 4e9
_MOST_IN_A_ROUND = 1e8
_LONGEST_BLOCK = 40  # departures


def departures_of(programme: Programme) -> LoadedDepartures | None:
    """None if there are none."""
    terms = TrainTerms.of(programme)
    excess = programme.excess_columns
    block = programme.column_blocks["trains"]
    rows = programme.row_blocks["train_length"]
    departure = departure_of_arcs(programme)
    trips = np.flatnonzero(departure >= 0)
    loaded, empty = columns = np.full((2, len(block.keys), len(programme.types)), -1)
    columns[1 - programme.is_loaded(trips), departure[trips], programme.type_of(trips)] = trips

    pair = terms.pair_of_departures(block.keys)
    kept = np.flatnonzero((loaded >= 0).any(axis=1))
    kept = kept[np.argsort(pair[kept], kind="stable")]
    due = _due_so_far(programme, loaded[kept], pair[kept])
    total = np.zeros(len(terms))
    np.maximum.at(total, pair[kept], due)
    by_state = np.bincount(pair[kept], minlength=len(terms)) * np.minimum(2 * terms.most, total)
    in_a_round = by_state * np.minimum(6 * terms.most, total)
    quick = ((by_state * total <= _MOST_IN_A_PROOF) & (in_a_round <= _MOST_IN_A_ROUND))[pair[kept]]
    kept = kept[quick]
    due = due[quick]
    if not len(kept):
        return None
    pairs, first, position = np.unique(pair[kept], return_index=True, return_inverse=True)
    counts = np.bincount(position)[position]
    part = (np.arange(len(kept)) - first[position]) * -(-counts // _LONGEST_BLOCK) // counts
    has_booked = programme.row_upper[rows.span][kept] < 0  # those wagons may make up a train
    return LoadedDepartures(
        first=np.append(first, len(kept)),
        length=terms.most[pairs],
        pair=position,
        block=np.cumsum((np.diff(position, prepend=0) > 0) | (np.diff(part, prepend=0) > 0)),
        due=due,
        limit=np.minimum(due, _capacities(programme, loaded[kept], excess < 0)).astype(np.int64),
        fewest=terms.fewest[pair[kept]] * ~has_booked,
        loaded=loaded[kept],
        empty=empty[kept],
        trains=block.first + kept,
        singles=excess[rows.span][kept],
    )


def _due_so_far(programme: Programme, loaded: Ints, pair: Ints) -> Ints:
    """A type that has no trip on some day keeps the loads that were due before."""
    due = np.zeros(programme.columns + 1, dtype=np.int64)
    due[programme.loaded] = loads_due(programme)
    apart = pair[:, None] * (due.max() + 1)
    return (np.maximum.accumulate(due[loaded] + apart) - apart).sum(axis=1)


def _capacities(programme: Programme, loaded: Ints, is_hard: np.ndarray) -> Floats:
    """By departure, the lowest limit that counts all of its `loaded` columns."""
    limits = np.full(len(loaded), np.inf)
    entries = programme.entries
    if block := programme.row_blocks.get("capacity"):
        departure = np.full(programme.columns + 1, -1)
        departure[loaded] = np.arange(len(loaded))[:, None]
        own = (entries.row >= block.first) & (entries.row < block.span.stop) & is_hard[entries.row]
        own &= departure[entries.column] >= 0
        keys = departure[entries.column[own]] * programme.rows + entries.row[own]
        keys, counts = np.unique(keys, return_counts=True)
        at, row = np.divmod(keys, programme.rows)
        whole = counts == (loaded >= 0).sum(axis=1)[at]
        np.minimum.at(limits, at[whole], np.maximum(programme.row_upper[row[whole]], 0))
    return limits

"""Each pair's best schedule of whole trains at given prices, by dynamic programming.

The state is the number of loads that have left. Loads of several wagon types count as one pool, and a
departure takes those of the type that gains most.
"""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import compiled_for, inlined, kernel, subroutine
from ..problem.instance import Floats, Ints

# What a departure uses. Fillers are the empty wagons that a short train needs.
_FIELDS = 4
_LOADS, _TRAINS, _SINGLES, _FILLERS = range(_FIELDS)


class LoadedDepartures(NamedTuple):
    """In order of pair and day. A pair's are cut into blocks, since long schedules mix poorly."""

    first: np.ndarray  # by pair, and one more
    length: np.ndarray  # by pair: of a full train
    pair: np.ndarray
    block: np.ndarray
    due: np.ndarray  # the most loads that can have left by then
    limit: np.ndarray  # the most that can leave together
    fewest: np.ndarray  # wagons in a train
    # Columns, or −1. The first two have one for each wagon type.
    loaded: np.ndarray
    empty: np.ndarray
    trains: np.ndarray
    singles: np.ndarray

    @property
    def totals(self) -> Ints:
        """By pair, all the loads that can leave."""
        return self.due[self.first[1:] - 1]


class Corridor(NamedTuple):
    """By departure, the states after it that are tried."""

    low: np.ndarray
    high: np.ndarray
    middle: np.ndarray
    pull: float  # the loss for a state that lies a full train from the middle


class Schedules(NamedTuple):
    """A block's columns and their amounts start at its first place, and end at an amount of 0.

    After the programme's columns each block has two: the loads that have left before it, and by its end.
    """

    first_place: np.ndarray  # by block, and one more
    columns: np.ndarray
    amounts: np.ndarray
    gains: np.ndarray  # by pair


class _Tables(NamedTuple):
    """Scratch space, by a pair's departure. With two rows of `states`, only the gains are found."""

    states: np.ndarray  # a row starts at the lowest state before its departure
    by_loads: np.ndarray
    columns: np.ndarray
    gains: np.ndarray


def first_places(departures: LoadedDepartures) -> Ints:
    return np.append(0, (_FIELDS * np.bincount(departures.block) + 2).cumsum())


def best_gains(departures: LoadedDepartures, gains: Floats) -> Floats:
    """By pair, the most that any schedule makes of the columns' `gains`."""
    due = departures.due
    whole = Corridor(np.zeros_like(due), due, np.zeros(len(due)), 0.0)
    return _solve(departures, gains, whole, np.arange(len(departures.length)), traced=False).gains


def best_schedules(departures: LoadedDepartures, gains: Floats, corridor: Corridor, pairs: Ints) -> Schedules:
    return _solve(departures, gains, corridor, pairs, traced=True)


def _solve(
    departures: LoadedDepartures, gains: Floats, corridor: Corridor, pairs: Ints, *, traced: bool
) -> Schedules:
    lowest = np.roll(corridor.low, 1)
    lowest[departures.first[:-1]] = 0
    days = int(np.diff(departures.first).max())
    width = int((corridor.high - lowest).max()) + 1
    tables = _Tables(
        np.empty((days + 2 if traced else 2, width)),
        np.empty((days, min(2 * departures.length.max(), departures.limit.max()) + 1)),
        np.empty((days, _FIELDS), dtype=np.int64),
        np.empty((days, _FIELDS)),
    )
    places = first_places(departures)
    columns, amounts = np.zeros((2, places[-1]), dtype=np.int32)
    found = Schedules(places, columns, amounts, np.zeros(len(departures.length)))
    arguments = departures, np.append(gains, -np.inf), corridor, pairs, tables, found
    compiled_for(_schedule_pairs, *arguments)(*arguments)
    return found


@kernel
def _schedule_pairs(
    departures: LoadedDepartures,
    gains: np.ndarray,
    corridor: Corridor,
    pairs: np.ndarray,
    tables: _Tables,
    found: Schedules,
) -> None:
    rows = len(tables.states)
    for pair in pairs:
        first = departures.first[pair]
        length = departures.length[pair]
        known = tables.states[rows - 1, :1]
        lowest = 0
        known[0] = 0.0
        for day in range(departures.first[pair + 1] - first):
            at = first + day
            by_loads = tables.by_loads[day]
            _choose_columns(departures, gains, at, tables.columns[day], tables.gains[day])
            most = min(departures.limit[at], 2 * length)
            for loads in range(most + 1):
                by_loads[loads] = _best_trains(tables.gains[day], departures.fewest[at], length, loads)[0]
            after = tables.states[day % rows, : corridor.high[at] - lowest + 1]
            _depart(known, by_loads[: most + 1], length if departures.limit[at] > most else 0, after)
            known = after[corridor.low[at] - lowest :]
            lowest = corridor.low[at]
            for state in range(len(known) if corridor.pull else 0):
                distance = abs(lowest + state - corridor.middle[at]) / length
                known[state] -= corridor.pull * distance * np.sqrt(distance)
        best = 0
        for state in range(len(known)):
            best = state if known[state] > known[best] else best
        found.gains[pair] = known[best]
        if rows > 2 and known[best] > -np.inf:
            _trace_back(departures, corridor, pair, lowest + best, tables, found, len(gains) - 1)


@subroutine
def _depart(before: np.ndarray, by_loads: np.ndarray, length: int, after: np.ndarray) -> None:
    """With a `length`, any number of full trains may follow. A limit on them is then left to its price."""
    for state in range(len(after)):
        after[state] = -np.inf
    for loads in range(min(len(by_loads), len(after))):
        reached = after[loads:]
        gain = by_loads[loads]
        for state in range(min(len(before), len(reached))):
            offered = before[state] + gain
            known = reached[state]
            reached[state] = offered if offered > known else known
    for state in range(length, len(after) if length else 0):
        after[state] = max(after[state], after[state - length] + by_loads[length])


@subroutine
def _trace_back(
    departures: LoadedDepartures,
    corridor: Corridor,
    pair: int,
    state: int,
    tables: _Tables,
    found: Schedules,
    columns: int,
) -> None:
    first = departures.first[pair]
    length = departures.length[pair]
    block = -1
    place = 0
    for day in range(departures.first[pair + 1] - first - 1, -1, -1):
        at = first + day
        loads = state
        most = min(departures.limit[at], 2 * length)
        gains = tables.gains[day]
        fewest = departures.fewest[at]
        if departures.block[at] != block:
            block = departures.block[at]
            place = _write(found, found.first_place[block], columns + 2 * block + 1, state)
        if day:
            lowest = corridor.low[at - 2] if day > 1 else 0
            best = -np.inf
            least = corridor.low[at - 1] if departures.limit[at] > most else state - most
            for before in range(max(corridor.low[at - 1], least), min(corridor.high[at - 1], state) + 1):
                gain = tables.states[day - 1, before - lowest]
                if state - before <= most:
                    gain += tables.by_loads[day, state - before]
                else:
                    gain += _best_trains(gains, fewest, length, state - before)[0]
                if gain >= best:
                    best = gain
                    loads = state - before
        trains = _best_trains(gains, fewest, length, loads)[1]
        state = state - loads
        amounts = loads, trains, max(loads - trains * length, 0), max(fewest - loads, 0) if trains else 0
        for field in range(_FIELDS):
            place = _write(found, place, tables.columns[day, field], amounts[field])
        if day and departures.block[at - 1] != block:
            _write(found, place, columns + 2 * block, state)


@inlined
def _write(found: Schedules, place: int, column: int, amount: int) -> int:
    """Returns the next free place."""
    if amount:
        found.columns[place] = column
        found.amounts[place] = amount
    return place + int(amount > 0)


@inlined
def _choose_columns(
    departures: LoadedDepartures, gains: np.ndarray, at: int, columns: np.ndarray, their_gains: np.ndarray
) -> None:
    """What gains without loads is run outside the schedule, and so counts for nothing in it."""
    columns[_LOADS] = columns[_FILLERS] = -1
    columns[_TRAINS] = departures.trains[at]
    columns[_SINGLES] = departures.singles[at]
    for position in range(departures.loaded.shape[1]):
        if gains[departures.loaded[at, position]] > gains[columns[_LOADS]]:
            columns[_LOADS] = departures.loaded[at, position]
        if gains[departures.empty[at, position]] > gains[columns[_FILLERS]]:
            columns[_FILLERS] = departures.empty[at, position]
    for field in range(_FIELDS):
        their_gains[field] = gains[columns[field]] if field == _LOADS else min(gains[columns[field]], 0.0)


@inlined
def _best_trains(gains: np.ndarray, fewest: int, length: int, loads: int) -> tuple[float, int]:
    """The gain of sending `loads` together, and the trains that bring it."""
    if not loads:
        return 0.0, 0
    needed = 1 + int(loads > length) if loads <= 2 * length else (loads - 1) // length + 1
    best = needed * gains[_TRAINS]
    trains = needed
    if loads < fewest:
        best += (fewest - loads) * gains[_FILLERS]
    for fewer in (needed - 1, 0):
        gain = fewer * gains[_TRAINS] + (loads - fewer * length) * gains[_SINGLES]
        if gain > best:
            best = gain
            trains = fewer
    return best + loads * gains[_LOADS], trains

"""A programme as a master problem, which starts from the solution in which every train is full."""

from typing import NamedTuple

import numpy as np

from ..model.programme import Programme
from ..model.rules.trains import TrainTerms
from ..problem.instance import Floats, Ints
from .master import MasterProblem
from .prices import Prices
from .schedules import LoadedDepartures, first_places

_SLOTS = 24  # for each block's schedules
_WAGON_PRICE = 0.1  # as a share of what a trip earns or costs


class TypicalTrain(NamedTuple):
    wagons: float
    cost: float


def typical_train(prices: Prices, departures: LoadedDepartures) -> TypicalTrain:
    """The cost is estimated from what trips earn and cost, since the trains themselves may be free."""
    trips = prices.relaxed.trips
    flows = prices.flows[trips]
    gains = np.abs(prices.relaxed.gain[trips])
    wagon = (gains * flows).sum() / flows.sum() if (gains * flows).sum() > 0 else gains.mean() or 1.0
    length = float(np.median(np.minimum(departures.length, departures.totals).clip(1)[departures.pair]))
    return TypicalTrain(wagons=length, cost=float(_WAGON_PRICE * wagon * length))


def implied_demand(programme: Programme, departures: LoadedDepartures) -> np.ndarray:
    """By demand entry, whether every schedule keeps its row. That is so for a pair's only lane."""
    at, position = np.nonzero(departures.loaded >= 0)
    lanes = programme.subject[departures.loaded[at, position]]
    lanes, first = np.unique(lanes, return_index=True)
    pair = departures.pair[at[first]]
    return np.isin(programme.demand_lane, lanes[np.bincount(pair)[pair] == 1]) & (not programme.repeats)


def new_master(
    programme: Programme,
    departures: LoadedDepartures,
    prices: Prices,
    implied: np.ndarray,
    train: TypicalTrain,
) -> MasterProblem:
    """It has no schedules yet. After the programme's rows, each block starts where the one before it ends."""
    every = np.arange(programme.columns)
    lower, upper = programme.column_limits(every)
    row_lower, row_upper = programme.row_limits()
    upper[departures.loaded[departures.loaded >= 0]] = upper[programme.waiting][implied] = 0
    is_kept = np.isfinite(row_lower) | np.isfinite(row_upper)
    is_kept[programme.demand_rows][implied] = False
    is_kept[programme.row_blocks["train_load"].span] = False  # the schedules keep trains long enough
    row_lower[~is_kept] = -np.inf
    row_upper[~is_kept] = np.inf
    starts, rows, values = programme.matrix(every)
    kept = is_kept[rows]
    columns = every.repeat(np.diff(starts))[kept]
    rows = rows[kept]
    values = values[kept]
    wagon_penalty = train.cost / train.wagons**2
    penalty = wagon_penalty * _row_weights(programme, columns, rows, values)
    flow, duals = _with_full_trains(programme, prices, lower, upper)

    blocks = departures.block[-1] + 1
    places = first_places(departures)
    firsts = np.searchsorted(departures.block, np.arange(blocks))
    joined = np.flatnonzero(np.diff(departures.pair[firsts], prepend=-1) == 0)
    ends = programme.columns + np.column_stack([2 * joined - 1, 2 * joined])
    waiting_load = (duals * ~is_kept)[programme.side[departures.loaded[firsts].max(axis=1)]]
    all_columns = programme.columns + 2 * blocks
    all_rows = programme.rows + blocks
    gain, lower, upper, flow = (np.pad(one, (0, 2 * blocks)) for one in (programme.gain, lower, upper, flow))
    return MasterProblem(
        first_entry=np.searchsorted(np.append(columns, ends), np.arange(all_columns + 1)).astype(np.int32),
        entry_row=np.append(rows, programme.rows + joined.repeat(2)).astype(np.int32),
        entry_value=np.append(values, np.tile([1.0, -1.0], len(joined))),
        gain=gain,
        lower=lower,
        upper=upper,
        flow=flow,
        mixed=np.zeros(all_columns),
        reduced_gain=np.zeros(all_columns),
        row_lower=np.pad(row_lower, (0, blocks)),
        row_upper=np.pad(row_upper, (0, blocks)),
        penalty=np.pad(penalty, (0, blocks), constant_values=wagon_penalty),
        multiplier=np.append(duals * is_kept, waiting_load),
        first_place=places,
        columns=np.zeros((_SLOTS, places[-1]), dtype=np.int32),
        amounts=np.zeros((_SLOTS, places[-1]), dtype=np.int32),
        share=np.zeros((blocks, _SLOTS)),
        schedule_gain=np.zeros((blocks, _SLOTS)),
        activity=np.zeros(all_rows),
        dual=np.zeros(all_rows),
        direction=np.zeros(all_rows),
        touched=np.zeros(all_rows + 1, dtype=np.int32),
        in_use=np.zeros(all_columns + 1, dtype=np.int32),
    )


def _row_weights(programme: Programme, columns: Ints, rows: Ints, values: Floats) -> Floats:
    """A row's violation is counted in wagons, and a train as the wagons that it holds."""
    wagons = np.ones(programme.columns)
    size = np.zeros(programme.rows)
    added = columns >= programme.trips.stop
    np.maximum.at(wagons, columns[added], np.abs(values[added]))
    np.maximum.at(size, rows, np.abs(values) / wagons[columns])
    weights = 1 / np.where(size > 0, size, 1) ** 2
    weights[programme.fleet_rows] /= programme.places
    return weights


def _with_full_trains(
    programme: Programme, prices: Prices, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """The flows and duals of `prices`, in the programme's columns and rows."""
    relaxed = prices.relaxed
    terms = TrainTerms.of(programme)
    arcs = programme.trips.stop
    trains = programme.column_blocks["trains"]
    lengths = programme.row_blocks["train_length"].span
    pair = terms.pair_of_departures(trains.keys)
    flows = np.zeros(programme.columns)
    duals = np.zeros(programme.rows)
    flows[:arcs] = prices.flows[:arcs] * (prices.flows[:arcs] > 1e-3)
    flows = np.clip(flows, lower, upper)
    flows[trains.span] = programme.activity(flows)[lengths] / terms.most[pair]
    duals[: programme.demand_rows.stop] = prices.duals[: programme.demand_rows.stop]
    for name, block in relaxed.row_blocks.items():
        own = programme.row_blocks[name]
        if len(own.keys) == len(block.keys):  # locks on trains have no rows there
            duals[own.span] = prices.duals[block.span]
    duals[lengths] = programme.goal.profit_weight * terms.least_wagon_cost[pair]
    return flows, duals

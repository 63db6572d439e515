"""The duals of the rows that tables add, as prices on the network's columns."""

import numpy as np

from ..problem.instance import Floats
from .network import EmptyNetwork
from .programme import Programme

_MOST_PASSES = 4


def table_duals(programme: Programme, guess: Floats) -> Floats:
    """Near `guess`, with the right signs, and low enough that no added column gains without limit."""
    rows = programme.table_rows
    entries = programme.entries
    first = programme.trips.stop
    duals = guess.copy()
    duals[rows] = np.clip(
        guess[rows],
        np.where(np.isfinite(programme.row_lower[rows]), -np.inf, 0),
        np.where(np.isfinite(programme.row_upper[rows]), np.inf, 0),
    )
    own = (entries.column >= first) & (entries.row >= rows.start) & (entries.row < rows.stop)
    column = entries.column[own] - first
    row = entries.row[own]
    value = entries.value[own]
    for _ in range(_MOST_PASSES):
        gain = programme.reduced_gains(duals, slice(first, None)) * np.isinf(programme.added_upper)
        if not (gain > 0).any():
            break
        earned = np.maximum(-value * duals[row], 0)
        total = np.bincount(column, earned, len(gain))
        lowered = (gain[column] > 0) & (earned > 0)
        factor = np.ones(len(duals))
        share = gain[column[lowered]] / total[column[lowered]]
        np.minimum.at(factor, row[lowered], np.maximum(1 - share - 1e-14, 0))
        duals *= factor
    return duals[rows]


def priced_network(programme: Programme, duals: Floats, network: EmptyNetwork) -> EmptyNetwork:
    """`network` with all that the tables charge for owning, standing and empty trips, at their `duals`."""
    prices = np.zeros(programme.rows)
    own = programme.network
    weight = programme.goal.profit_weight
    prices[programme.table_rows] = duals[programme.table_rows]
    standing = -programme.reduced_gains(prices, programme.idle).reshape(programme.days, -1) - own.holding
    paid_at_start = programme.gain[programme.start] - programme.reduced_gains(prices, programme.start)
    owning = np.minimum.reduceat(paid_at_start, own.first_places)  # by type
    lanes = programme.subject[programme.empty]
    running = np.zeros((programme.days, len(own.lanes)))
    origin = own.ends_of(lanes)[0]
    usual = (
        weight * programme.instance.lanes.empty_cost[lanes]
        + (own.ownership + owning[own.wagon_type])[origin] * programme.owned[programme.empty]
    )
    extra = -programme.reduced_gains(prices, programme.empty) - usual
    running[programme.day[programme.empty] - 1, np.searchsorted(own.lanes, lanes)] = extra
    priced = network.with_surcharges(own, standing, running)
    priced.ownership = network.ownership + owning[network.wagon_type]
    return priced

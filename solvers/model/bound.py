"""Turns any duals into a true upper bound, however early the solver behind them stopped.

Node duals are raised until no idle day or empty trip has a positive reduced gain, and demand duals until no
loaded trip has. Weak duality then holds for every column, including those that the solver never saw.
The rows of tables keep their duals, which are then costs on the columns in them: a Lagrangian relaxation.
"""

from dataclasses import dataclass

import numpy as np

from ..problem.instance import MAX_WAGONS, Floats, Ints
from .network import EmptyNetwork
from .programme import Programme, whole_network
from .table_prices import priced_network, table_duals

_MOST_PASSES = 60  # over the days, where the last joins the first
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Bound:
    """No plan is worth more than `value` plus the reduced gains, at `duals`, of the columns it uses."""

    value: float
    duals: Floats
    wagon_values: Floats | None = None  # by morning and place, of the network for which it holds


def prove_bound(
    programme: Programme,
    guess: Floats,
    network: EmptyNetwork | None = None,
    scheduled: Ints | None = None,
    guessed_values: Floats | None = None,
) -> Bound:
    """Holds for plans whose empty trips keep to `network`, which is the programme's own or a wider one.

    The loaded columns `scheduled` may keep positive reduced gains, whose most the caller must add.
    `guessed_values` stand for the node duals of `guess`, by morning and place of `network`.
    """
    network = network or programme.network
    duals = np.zeros(programme.rows)
    value = programme.offset
    if programme.max_delay is not None:
        duals[programme.delay_row] = max(guess[programme.delay_row], 0.0)
        value += duals[programme.delay_row] * (programme.max_delay - programme.idle_delay)
    values = wagon_values(programme, guess, network) if guessed_values is None else guessed_values.copy()
    limits = np.zeros(0)
    own_places = np.searchsorted(network.places, programme.network.places)
    if scheduled is not None:  # or wagons that only pass through would fill short trains for nothing
        values[:, own_places] = guess[: programme.nodes].reshape(-1, programme.places)
    if programme.instance.tables:
        prices = duals[programme.table_rows] = table_duals(programme, guess)
        rows = programme.table_rows.start + np.flatnonzero(prices)
        limits = duals[rows] * np.where(duals[rows] > 0, programme.row_upper[rows], programme.row_lower[rows])
        network = priced_network(programme, duals, network)
    fleet_dual = duals[programme.fleet_rows] = _make_feasible(
        programme, network, values, fleet_duals(programme, guess)
    )
    duals[: programme.nodes] = values[:, own_places].ravel()
    worths = programme.reduced_gains(duals, programme.loaded)
    if scheduled is not None:
        worths[scheduled - programme.loaded.start] = guess[programme.side[scheduled]]
    duals[programme.demand_rows] = _demand_duals(programme, worths, duals[programme.delay_row])

    wagons = np.where(fleet_dual > 0, np.minimum(programme.most, _most_useful(programme)), programme.least)
    terms = [duals[programme.demand_rows] * programme.loads, duals[: programme.nodes] * programme.supply]
    terms.append(fleet_dual * wagons)
    if programme.fleet is not None:
        terms.append(programme.reduced_gains(duals, programme.start) * programme.fleet)
    added = programme.reduced_gains(duals, slice(programme.trips.stop, None))
    terms += [limits, added[added > 0] * programme.added_upper[added > 0]]
    value += float(sum(term.sum() for term in terms))

    # What rounding may have cost: a little on each day of each wagon, and in the long sums.
    on_paths = programme.days * np.abs(values).max() * programme.most_in_use
    in_sums = sum(np.abs(term).sum() for term in terms) + abs(programme.offset)
    in_sums += duals[programme.delay_row] * programme.idle_delay
    return Bound(value + float(_EPSILON * (on_paths + 8 * in_sums)), duals, values)


def prove_whole_bound(programme: Programme, guess: Floats, scheduled: Ints | None = None) -> Bound:
    """Holds for every plan, also where the programme leaves some empty trips out."""
    whole = programme.instance, programme.types, programme.goal
    return prove_bound(programme, guess, whole_network(*whole) if programme.partial else None, scheduled)


def wagon_values(programme: Programme, duals: Floats, network: EmptyNetwork) -> Floats:
    """The node duals by morning and place of `network`.

    In a wider network, places that wagons only pass through start low, to be raised no more than they must.
    """
    own = duals[: programme.nodes].reshape(-1, programme.places)
    if network is programme.network:
        return own.copy()
    values = np.full((programme.days + 1, len(network.places)), min(own.min(), 0.0))
    in_use = np.isin(programme.network.places, programme.places_in_use)
    values[:, np.searchsorted(network.places, programme.places_in_use)] = own[:, in_use]
    return values


def fleet_duals(programme: Programme, duals: Floats) -> Floats:
    """The duals of the limits on the fleet: what a wagon of each type costs on top of its ownership."""
    if programme.fleet is not None and not programme.repeats:
        return np.zeros(len(programme.types))
    fleet_dual = np.minimum(duals[programme.fleet_rows], np.where(np.isfinite(programme.most), np.inf, 0.0))
    if not programme.repeats:
        return fleet_dual
    network = programme.network
    standing = np.minimum.reduceat(network.ownership + programme.days * network.holding, network.first_places)
    lowest = -standing if programme.fleet is None else -np.inf
    return np.maximum(fleet_dual, np.where(programme.least > 0, lowest, 0.0))


def _most_useful(programme: Programme) -> Floats:
    """A cap on the fleet that some optimum keeps: each wagon carries a load, or is on a cycle to one."""
    instance = programme.instance
    entries = programme.entries
    limited = np.isfinite(programme.row_upper[entries.row]) & (entries.row != programme.delay_row)
    if (limited & (entries.value < 0) & (entries.column < programme.trips.stop)).any():
        return np.full(len(programme.types), float(MAX_WAGONS))  # a wagon may be of use only to fill trains
    per_load = len(instance.stations) + 1 if programme.cyclic else 1
    if programme.repeats:
        longest = max(instance.lanes.travel_days.max(initial=0), instance.lanes.empty_days.max(initial=0))
        per_load *= programme.days + int(longest + instance.handling_days.sum(axis=0).max()) + 1
    return np.full(len(programme.types), float(programme.most_in_use + 1) * per_load)


def _make_feasible(programme: Programme, network: EmptyNetwork, values: Floats, fleet_dual: Floats) -> Floats:
    """Changes `values` until no unloaded column gains. Returns the fleet's duals at which that holds."""
    first = values[0]
    last = values[-1]
    free = programme.fleet is None
    purchase = network.ownership + fleet_dual[network.wagon_type]
    if not programme.cyclic:
        if free:
            np.minimum(values, network.cost_of_supply(purchase), out=values)
        np.maximum(last, 0.0, out=last)
    wraps = programme.repeats or (programme.cyclic and free)
    growth = 0.0
    for _ in range(_MOST_PASSES if wraps else 1):
        before = values.copy()
        if programme.cyclic and free:
            np.maximum(last, first - purchase, out=last)
        for morning, best in network.best_moves(values, purchase):
            np.maximum(values[morning], best, out=values[morning])
        # No column that crosses the end gains more than this.
        growth = float((values - before).max())
        if growth <= (fleet_dual < 0).any() * _EPSILON * programme.days * np.abs(values).max():
            break
    if programme.repeats:
        return fleet_dual + growth
    if not free:
        return fleet_dual
    worth = first - network.ownership - (last if programme.cyclic else 0.0)
    best = np.maximum.reduceat(worth, network.first_places)
    return np.minimum(best, fleet_dual + growth) if programme.cyclic else best


def _demand_duals(programme: Programme, worths: Floats, delay_dual: float) -> Floats:
    """A load is worth its best trip, on the day it is due or later. `worths` are by loaded column."""
    lanes, position = np.unique(programme.demand_lane, return_inverse=True)
    loaded = programme.loaded
    days = programme.days
    entry = programme.side[loaded] - programme.nodes
    best = np.full((len(lanes), days), -np.inf)
    np.maximum.at(best, (position[entry], programme.due[entry] - 1), worths)
    waited = np.zeros(days)
    if programme.repeats:  # waiting goes round the end, and is paid for by the waiting columns
        best = np.hstack([best, best])
        waited = (programme.goal.delay_price + delay_dual) * np.arange(2 * days, dtype=np.float64)
    ahead = np.maximum.accumulate((best - waited)[:, ::-1], axis=1)[:, ::-1] + waited
    return np.maximum(ahead[position, programme.due - 1], 0.0)

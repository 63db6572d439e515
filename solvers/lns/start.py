"""A first plan, from the relaxation: its loads wait until they nearly fill a train."""

import numpy as np

from ..model.lp.clock import Clock
from ..model.lp.highs import RestrictedProblem
from ..model.lp.pdhg import promising_columns
from ..model.lp.relaxation import banded_if_quicker
from ..model.terms.trains import TrainTerms
from ..problem.instance import Floats, Instance, Ints
from .prices import Prices
from .whole_wagons import whole_flows

_LONG_HORIZON, _TOLERANCE = 60, 1e-3


def rounded_start(instance: Instance, prices: Prices, fill: float, clock: Clock) -> Ints | None:
    """Flows of the programme without trains. A train runs when its loads would `fill` that share of it."""
    relaxed, terms = prices.relaxed, TrainTerms(instance)
    upper = np.full(relaxed.columns, np.inf)
    upper[relaxed.loaded] = _places_for_loads(prices, terms, fill)
    usable = np.zeros(relaxed.columns, dtype=bool)
    usable[
        promising_columns(relaxed, prices.flows * (prices.flows > 1e-3), prices.duals, 2 * relaxed.nodes)
    ] = True
    usable[relaxed.loaded] = upper[relaxed.loaded] > 0
    problem = RestrictedProblem(relaxed, np.flatnonzero(usable))
    problem.upper = np.minimum(problem.upper, upper[problem.columns])
    # The simplex method's work grows faster than the days, unless it starts from this problem's own duals.
    if len(terms) and relaxed.days > _LONG_HORIZON and (banded := banded_if_quicker(relaxed, problem)):
        flows, duals, converged = banded.solve(_TOLERANCE, clock)
        if converged:
            problem.start_from(duals)
            return whole_flows(problem, flows, clock)
    if not (relaxed.cyclic and len(terms)):  # on a closed network the interior point method is quicker
        problem.start_from(prices.duals)
    return whole_flows(problem, None if len(terms) else prices.flows, clock)


def _places_for_loads(prices: Prices, terms: TrainTerms, fill: float) -> Floats:
    """By loaded column, the most loads that it may take."""
    programme = prices.relaxed
    loaded = np.arange(programme.columns)[programme.loaded]
    pair, day = terms.pair_of_lanes(programme.subject[loaded]), programme.departure_days(loaded) - 1
    pairs, position = np.unique(pair, return_inverse=True)
    flows, length = np.zeros((programme.days, len(pairs))), np.append(terms.most, 1)[pairs]
    np.add.at(flows, (day, position), prices.flows[loaded])
    trains, waiting = np.zeros(flows.shape), np.zeros(len(pairs))
    for today, loads in enumerate(flows):
        waiting += loads
        is_last = flows[today + 1 :].sum(axis=0) < 0.5
        trains[today] = np.floor(waiting / length + 1 - np.where(is_last, min(fill, 0.5), fill) + 1e-6) * (
            loads > 1e-3
        )
        waiting = np.maximum(waiting - trains[today] * length, 0)
    return np.where(pair < 0, np.inf, (trains * length)[day, position])

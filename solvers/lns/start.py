"""A first plan, from the relaxation: pair after pair settles on one schedule of trains."""

import numpy as np

from ..lagrangian.prices import Prices
from ..lagrangian.relaxation import PairRelaxation
from ..model.lp.clock import Clock
from ..model.lp.highs import RestrictedProblem
from ..model.lp.pdhg import promising_columns
from ..model.lp.relaxation import banded_if_quicker
from ..problem.instance import Floats, Ints
from .whole_wagons import whole_flows

_LONG_HORIZON = 60
_TOLERANCE = 1e-3


def dive(relaxation: PairRelaxation, rounds: int, surcharge: float, clock: Clock) -> Floats:
    """By loaded column, the places in whole trains. It changes `relaxation`.

    For `rounds` rounds a growing surcharge gathers the loads in fewer trains. In half as many more, the
    busiest pairs are fixed first, since the small ones can best adapt to them.
    """
    gathering = clock.share(2 / 3)
    for number in range(rounds):
        if gathering.expired:
            break
        relaxation.discourage_rare_trains(surcharge * (number + 1) / rounds)
        relaxation.run_round()
    loads = relaxation.departures.totals
    order = np.argsort(-loads, kind="stable")
    turns = (loads[order].cumsum() - loads[order]) * (rounds // 2 + 1) // max(loads.sum(), 1)
    for pairs in np.split(order, np.flatnonzero(np.diff(turns)) + 1):
        relaxation.fix(relaxation.open_pairs if clock.expired else pairs)
        relaxation.run_round()
        if not len(relaxation.open_pairs):
            break
    return relaxation.places


def rounded_start(prices: Prices, places: Floats | None, clock: Clock) -> Ints | None:
    """Flows of the programme without trains. `places` are the most loads that each loaded column may take."""
    relaxed = prices.relaxed
    upper = np.full(relaxed.columns, np.inf)
    upper[relaxed.loaded] = np.inf if places is None else places
    usable = np.zeros(relaxed.columns, dtype=bool)
    usable[
        promising_columns(relaxed, prices.flows * (prices.flows > 1e-3), prices.duals, 2 * relaxed.nodes)
    ] = True
    usable[relaxed.loaded] = upper[relaxed.loaded] > 0
    problem = RestrictedProblem(relaxed, np.flatnonzero(usable))
    problem.upper = np.minimum(problem.upper, upper[problem.columns])
    if places is None:
        problem.start_from(prices.duals)
        return whole_flows(problem, prices.flows, clock)
    # The simplex method's work grows faster than the days, unless it starts from this problem's own duals.
    if relaxed.days > _LONG_HORIZON and (banded := banded_if_quicker(relaxed, problem)):
        flows, duals, converged = banded.solve(_TOLERANCE, clock)
        if converged:
            problem.start_from(duals)
            return whole_flows(problem, flows, clock)
    if not relaxed.cyclic:  # on a closed network the interior point method is quicker
        problem.start_from(prices.duals)
    return whole_flows(problem, None, clock)

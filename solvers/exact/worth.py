"""What one more wagon is worth where a limit on the fleet binds, and what more capacity is worth."""

from functools import partial

import numpy as np

from ..core.result import WagonWorth
from ..model.amounts import Valuation
from ..model.build import rebuilt
from ..model.lp.clock import Clock
from ..model.lp.highs import SIMPLEX_UP_TO_PLACES, RestrictedProblem
from ..model.rules.capacity import limit_worths
from .search import GapSearch
from .subproblem import Subproblem
from .type_subproblem import TypeSubproblem


def wagon_worths(own: Valuation, subproblems: list[Subproblem], search: GapSearch) -> tuple[WagonWorth, ...]:
    """By solving the relaxation again. In the amounts of `own`, where the subproblems have milder ones."""
    found: dict[TypeSubproblem, list[WagonWorth]] = {
        sub: [] for sub in subproblems if isinstance(sub, TypeSubproblem)
    }
    search.in_parallel([partial(_add_worths, own, sub, found[sub]) for sub in found], subproblems)
    return tuple(worth for worths in found.values() for worth in worths)


def worths_of_limits(subproblems: list[Subproblem]) -> dict[tuple[int, str], float]:
    total: dict[tuple[int, str], float] = {}
    for sub in subproblems:
        for limit, worth in limit_worths(*sub.priced).items():
            total[limit] = total.get(limit, 0.0) + worth
    return total


def _add_worths(own: Valuation, sub: TypeSubproblem, worths: list[WagonWorth], clock: Clock) -> None:
    programme = sub.programme
    wagons = programme.wagons(sub.flows)
    for position, k in enumerate(programme.types):
        at_least = 0 < programme.least[position] == wagons[position]
        at_most = programme.most[position] == wagons[position]
        if programme.fleet is None and not (at_least or at_most):
            continue
        sub.relaxation.find_basic_solution(clock)
        if sub.relaxation.basic_solution is None:
            return
        columns, basic_solution = sub.relaxation.basic_solution
        base = basic_solution.flows
        larger = RestrictedProblem(programme, columns)
        row = programme.fleet_rows.start + position
        larger.row_upper[row] = wagons[position] + 1
        if at_least or programme.fleet is not None:
            larger.row_lower[row] = wagons[position] + 1
        larger.upper[np.flatnonzero(programme.network.wagon_type == position)] = np.inf
        if programme.places <= SIMPLEX_UP_TO_PLACES and basic_solution.duals is not None:
            larger.start_from(basic_solution.duals)
            flows = larger.solve_linear(clock).flows
        else:
            flows = larger.solve_linear(clock, basic_solution.basis).flows
        if base is None or flows is None:
            continue
        change = np.round(flows - base, 9)  # or a huge amount would magnify the solver's noise
        profit = float((rebuilt(programme, programme.empty_lanes, own.instance).money * change).sum())
        delay = round(-float((programme.saved * change).sum()), 6) + 0.0
        value = own.goal.value(profit, delay)
        name = programme.instance.wagon_types[k]
        if programme.fleet is not None:
            worths.append(WagonWorth(name, "fleet", value, profit, delay))
        elif at_most and value > 1e-9 * programme.turnover(base):
            worths.append(WagonWorth(name, "max_wagons", value, profit, delay))
        elif at_least:
            worths.append(WagonWorth(name, "min_wagons", value, profit, delay))

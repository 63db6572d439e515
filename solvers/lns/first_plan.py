"""A programme and its first flows, also where standing still breaks a `min_carried`."""

from typing import TYPE_CHECKING

from ..model.build import build_programme
from ..model.feasibility import OutOfTimeError
from ..model.first_plan import first_flows, known_flows
from ..model.goal import Goal
from ..model.integer_flows import to_plan
from ..model.lane_choice import first_lanes
from ..model.lp.clock import Clock
from ..model.programme import Programme
from ..model.size import has_a_hard_start
from ..problem.instance import Instance, Ints
from ..problem.plan import Plan
from .settings import DEFAULTS

if TYPE_CHECKING:
    from .large_search import LargeSearch

_GAP = 2e-3
_SHARE_FOR_PRICES = 0.4  # of the time that is left
_SHARE_FOR_SEARCH = 0.7


def first_flows_by_search(programme: Programme, start: Plan | None, clock: Clock) -> tuple[Programme, Ints]:
    """As `first_flows`. Where HiGHS would be slow to keep a promise, a search tries first."""
    instance = programme.instance
    if not has_a_hard_start(instance) or known_flows(programme, start) is not None:
        return first_flows(programme, start, clock)
    fleet = programme.given_fleet
    search = search_for_promises(instance, programme.goal, fleet, None, clock)
    if search is None:
        return first_flows(programme, None, clock)
    if not search.has_a_plan:
        try:
            return first_flows(programme, None, clock)
        except OutOfTimeError:
            search.require_a_plan()
    plan = to_plan(instance, [(search.programme, search.flows)])
    if programme.partial:
        lanes = first_lanes(instance, programme.types, fleet, plan)
        programme = build_programme(
            instance, programme.types, programme.goal, fleet, programme.max_delay, lanes
        )
    return first_flows(programme, plan, clock)


def search_for_promises(
    instance: Instance, goal: Goal, fleet: Ints | None, start: Plan | None, clock: Clock
) -> "LargeSearch | None":
    """A search in the compact form, which has tried to keep `min_carried`. None if that seems impossible."""
    # These load SciPy, which would double the time of a small solve.
    from ..lagrangian.compact_relaxation import CompactRelaxation
    from .large_search import LargeSearch

    if not goal.profit_weight:  # a shortfall is priced in money
        goal = Goal(1.0, goal.delay_price)
    relaxation = CompactRelaxation(instance, goal, fleet, None, start, clock)
    relaxation.approach(_GAP, clock.share(_SHARE_FOR_PRICES))
    if relaxation.misses_a_promise:
        return None
    search = LargeSearch.from_prices(
        instance, relaxation.prices(), start, DEFAULTS, 1, 1, clock, afresh=not start
    )
    search.find_a_plan(clock.share(_SHARE_FOR_SEARCH))
    return search

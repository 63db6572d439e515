"""One goal's best plan and bound, for amounts of any size."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from ..core.result import Result, gap_to, require_valid, verified
from ..model.amounts import Valuation, splits
from ..model.build import build_programme, type_groups
from ..model.first_plan import first_flows
from ..model.goal import Goal
from ..model.integer_flows import to_plan
from ..model.lane_choice import first_lanes
from ..model.programme import Programme
from ..model.size import has_a_hard_start, is_large
from ..problem.instance import Instance, Ints
from ..problem.plan import Plan
from ..problem.replay import replay
from .search import GapSearch
from .subproblem import Subproblem
from .type_subproblem import TypeSubproblem

_MILD_SHARE_OF_TIME = 0.85


@dataclass(frozen=True, eq=False)
class PlanLimits:
    """What a plan must keep besides the instance's rules. `start` is a plan that keeps all of it."""

    fleet: Ints | None = None
    max_delay: int | None = None
    start: Plan | None = None


def optimise(
    instance: Instance, goal: Goal, limits: PlanLimits, search: GapSearch
) -> tuple[list[Subproblem], Result]:
    """The result, and the subproblems that gave its plan. Theirs may be milder amounts."""
    own = Valuation(instance, goal)
    found: list[tuple[Fraction, list[Subproblem], Plan]] = []
    bounds: list[Fraction] = []
    for mild, excess in splits(instance, goal):
        subproblems = subproblems_of(mild, limits, search)
        if excess is None:
            result = solve_subproblems(subproblems, search)
            if not found:
                return subproblems, result
        else:
            # A progress line would show the gap of the mild amounts, which is near enough.
            shorter = replace(search, clock=search.clock.share(_MILD_SHARE_OF_TIME))
            result = solve_subproblems(subproblems, shorter)
        value = _value(own, result.plan)
        absolute_gap = _absolute_gap(subproblems)
        if excess is not None:
            absolute_gap += _gap_under(excess, result.plan, limits, search)
        found.append((value, subproblems, result.plan))
        bounds.append(value + absolute_gap)
        best, subproblems, plan = max(found, key=lambda one: one[0])
        absolute_gap = min(bounds) - best
        if abs(absolute_gap) <= 1e-12 * abs(best):
            absolute_gap = Fraction(0)
        is_out_of_time = result.stopped_by in ("time_limit", "patience") or search.clock.expired
        if absolute_gap <= search.gap * abs(best + absolute_gap) or is_out_of_time:
            break
    outcome = replay(instance, plan)
    objective = float(goal.value(outcome.profit, outcome.delay))
    bound = objective + float(absolute_gap)
    gap = gap_to(bound, objective)
    short = "precision" if result.stopped_by == "gap" else result.stopped_by
    stopped_by = "gap" if gap is not None and gap <= search.gap else short
    figures = (outcome.profit, outcome.delay, outcome.score, search.seconds, stopped_by)
    return subproblems, Result(plan, *figures, bound=bound, objective=objective)


def subproblems_of(valuation: Valuation, limits: PlanLimits, search: GapSearch) -> list[Subproblem]:
    """One for each wagon type, or one for all where a rule or a limit on delay joins them."""
    instance = valuation.instance
    goal = valuation.goal
    if is_large(instance, search.replans):
        from .large_subproblem import LargeSubproblem

        kept = limits.fleet, limits.max_delay, limits.start
        return [LargeSubproblem(valuation, *kept, search.threads, search.repeatable, search.patience)]
    subproblems: list[Subproblem] = []
    for group in type_groups(instance, limits.max_delay):
        lanes = first_lanes(instance, group, limits.fleet, limits.start)
        programme = build_programme(instance, group, goal, limits.fleet, limits.max_delay, lanes)
        if "trains" in instance.tables:
            from .trains.subproblem import TrainSubproblem  # it loads the compiler, which takes a second

            subproblems.append(
                TrainSubproblem(*_start(programme, limits, search), search.threads, search.repeatable)
            )
        else:
            subproblems.append(TypeSubproblem(*_start(programme, limits, search)))
    return subproblems


def _start(programme: Programme, limits: PlanLimits, search: GapSearch) -> tuple[Programme, Ints]:
    if not has_a_hard_start(programme.instance):
        return first_flows(programme, limits.start, search.patience)
    from ..lns.first_plan import first_flows_by_search  # it loads the compiler too

    return first_flows_by_search(programme, limits.start, search.patience)


def solve_subproblems(
    subproblems: list[Subproblem], search: GapSearch, settled: Callable[[], bool] = lambda: False
) -> Result:
    """Runs the search, joins the subproblems' plans and replays the result."""
    stopped_by = search.run(subproblems, settled)
    for sub in subproblems:
        if stopped_by == "time_limit" or sub.programme.compact:
            sub.require_a_plan()
    instance = subproblems[0].programme.instance
    pieces = [(sub.programme, sub.flows) for sub in subproblems]
    plan = to_plan(instance, pieces)
    profit = sum(programme.profit(flows) for programme, flows in pieces)
    delay = round(sum(programme.delay(flows) for programme, flows in pieces))
    seconds = search.seconds
    outcome = verified(instance, plan, profit, delay)
    value = float(subproblems[0].programme.goal.value(outcome.profit, delay))
    bound = value + float(_absolute_gap(subproblems))
    return Result(
        plan, outcome.profit, delay, outcome.score, seconds, stopped_by, bound=bound, objective=value
    )


def _absolute_gap(subproblems: list[Subproblem]) -> Fraction:
    return Fraction(sum(sub.absolute_gap for sub in subproblems))


def _value(valuation: Valuation, plan: Plan) -> Fraction:
    outcome = replay(valuation.instance, plan)
    require_valid(outcome)
    return valuation.goal.exact_value(outcome.profit, outcome.delay)


def _gap_under(excess: Valuation, plan: Plan, limits: PlanLimits, search: GapSearch) -> Fraction:
    """How much more than `plan` any plan can be worth under the excess alone."""
    value = _value(excess, plan)
    if value == 0 and not excess.instance.lanes.revenue.any():
        return Fraction(0)
    subproblems = subproblems_of(excess, limits, search)
    best = solve_subproblems(subproblems, replace(search, gap=search.gap / 4, progress=None))
    return _value(excess, best.plan) + _absolute_gap(subproblems) - value

"""What a solution means, in sentences for the terminal and the report alike."""

from railfleet.solvers.core.result import WagonWorth
from railfleet.solvers.problem.rule import has_loose_bound

from ...analysis.plan_summary import ColdStart, owned_differs_from_running
from ...common.formatting import counted, isolated, money, number, percent, significant
from ...common.terminal import duration
from ..solved_plan import SolvedPlan
from .changes import change_sentences, locks_kept, net_value
from .rules import rule_sentences
from .summary import SolutionSummary

_POOR_GAP = 0.05
_UNPROVEN_GAP = 0.1  # where the bound is loose, even the best plan may be several percent under it
_STOPS = {
    "time_limit": "Time ran out before the gap was reached: a longer --time-limit may find or prove more.",
    "patience": "It stopped before the gap was closed. Give --gap or --time-limit to go on for longer.",
    "no_gain": "More work brought no more gain. The case is too large to prove a smaller gap.",
    "precision": "The solver's arithmetic could not close the gap further.",
}


def headline(solution: SolvedPlan) -> str:
    wagons = counted(sum(solution.owned.values()), "wagon")
    if owned_differs_from_running(solution.instance):
        wagons += " to own"
    period = (
        f" in each period of {counted(solution.instance.days, 'day')}" if solution.instance.repeats else ""
    )
    profit = money(solution.profit, isolated(solution.instance.currency))
    return (
        f"{_caution(solution)}With {wagons}, profit is {profit} "
        f"and delay is {counted(solution.delay, 'wagon-day')}{period}."
    )


def _caution(solution: SolvedPlan) -> str:
    """Goes first, or the figures of a plan that a limit cut short would pass for the best."""
    if solution.bound is None or solution.stopped_by not in ("time_limit", "patience"):
        return ""
    is_loose = has_loose_bound(solution.instance)
    if solution.gap is not None and solution.gap < (_UNPROVEN_GAP if is_loose else _POOR_GAP):
        return ""
    far = "far" if solution.gap is None else percent(solution.gap, 0)
    if is_loose:  # the plan may well be good
        return (
            f"This plan is unproven: the bound is {far} above it, and may itself be far above the best plan. "
        )
    return f"This plan is poor, {far} below the bound: solve again with a longer --time-limit. "


def findings(solution: SolvedPlan, summary: SolutionSummary) -> list[str]:
    sentences = [*change_sentences(solution), _proof(solution)]
    if solution.algorithm == "exact" and solution.stopped_by in _STOPS:
        sentences.append(_STOPS[solution.stopped_by])
    sentences += rule_sentences(summary)
    if left := summary.total.loads - summary.total.carried:
        what = "Never carried" if solution.instance.repeats else "Not carried by the last day"
        sentences.append(f"{what}: {left:,} of {counted(summary.total.loads, 'load')}.")
    if summary.cold_start:
        sentences.append(_cold_start(solution, summary.cold_start))
    if (standing := int(solution.plan.fleet.sum())) < summary.total.wagons:
        sentences.append(
            f"On the first morning, wagons at stations: {standing:,}; "
            f"under way or being handled: {summary.total.wagons - standing:,}."
        )
    if solution.best_fleet is not None:
        sentences.append(_against_best(solution, solution.best_fleet))
    return [*sentences, *(_worth(solution, worth) for worth in solution.wagon_worth)]


def _cold_start(solution: SolvedPlan, start: ColdStart) -> str:
    share = "all" if start.delay == solution.delay else f"at least {start.delay:,} wagon-days"
    return (
        f"The horizon starts from rest, so {counted(start.loads, 'load')} cannot be on time in any plan, "
        f"which causes {share} of the delay. If the railway is already running, move such loads from "
        "demand to the table under_way, or set `horizon: repeating` for a typical period."
    )


def _proof(solution: SolvedPlan) -> str:
    score = f"The score is {_in_full(solution.score)}."
    took = duration(solution.seconds)
    if solution.algorithm == "rule":
        return f"{score} The allocation rule moved the given fleet; exact finds the best moves for it."
    if solution.algorithm == "milp":
        return f"{score} HiGHS worked on the plain programme for {took}. exact gives a bound."
    if solution.bound is None:
        return (
            f"{score} {solution.algorithm} made {counted(solution.evaluations or 0, 'evaluation')} in {took} "
            f"(stopped by {solution.stopped_by.replace('_', ' ')}). It proves nothing: exact gives a bound."
        )
    plans = "plan for this fleet" if solution.best_fleet or solution.fleet_given else "plan"
    plans += locks_kept(solution)
    if solution.start and solution.start.change_cost and solution.changed_moves:
        net = f"Less the cost of its changes, the {solution.maximised} is {_in_full(net_value(solution))}."
        score = f"{score} {net}"
        subject = "Counted so, no"
    else:
        subject = (
            "Less the cost of its changes, no" if solution.start and solution.start.change_cost else "No"
        )
    if solution.max_delay is None:
        claim = f"{score} {subject} {plans} scores more"
    elif subject == "No":
        claim = f"Within a delay of {solution.max_delay:,}, no {plans} earns more"
    else:
        claim = f"{score} {subject} {plans} earns more within a delay of {solution.max_delay:,}"
    if solution.gap == 0:
        return f"{claim}: this one is proven best ({took})."
    gap = "" if solution.gap is None else f", a gap of {percent(solution.gap, 2)}"
    if solution.gap is not None and solution.gap < 1e-6:
        gap = ", a gap of under 0.0001%"
    return f"{claim} than {_in_full(solution.bound)}{gap} ({took})."


def _in_full(amount: float) -> str:
    """Shows every digit, since a score and its bound differ only in the later ones."""
    return number(amount) if abs(amount) >= 1000 else money(amount)


def _against_best(solution: SolvedPlan, best: SolvedPlan) -> str:
    name = solution.maximised
    loss = getattr(best, name) - getattr(solution, name)
    if loss <= 0:
        return "No fleet was found that does better than the given one."
    share = f" ({percent(loss / abs(getattr(best, name)))})" if getattr(best, name) else ""
    currency = isolated(solution.instance.currency)
    return (
        f"The given fleet loses {money(loss)}{share} of {name} against the best fleet, whose "
        f"{counted(sum(best.fleet.values()), 'wagon')} earn {money(best.profit, currency)} "
        f"with a delay of {number(best.delay)}."
    )


def _worth(solution: SolvedPlan, worth: WagonWorth) -> str:
    name = isolated(worth.wagon_type)
    currency = isolated(solution.instance.currency)
    wagons = solution.fleet[worth.wagon_type]
    cause = f"{name}:" if worth.limit == "fleet" else f"{name} is held at {worth.limit} of {wagons:,}:"
    where = ", best placed," if worth.limit == "fleet" else ""
    effect = f"{cause} one more wagon{where} {'is worth' if worth.value >= 0 else 'loses'} about"
    if solution.max_delay is not None:
        return f"{effect} {money(abs(worth.profit), currency)} of profit."
    profit = ("+" if worth.profit > 0 else "") + money(worth.profit, currency)
    delay = ("+" if worth.delay > 0.005 else "") + significant(round(worth.delay, 2), 2)
    return f"{effect} {money(abs(worth.value))} of score (profit {profit}, delay {delay})."

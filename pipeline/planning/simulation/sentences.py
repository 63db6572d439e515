"""What a simulation found, in plain words."""

from collections.abc import Callable
from functools import partial

import numpy as np

from railfleet.solvers.policies.unrolled import scored_days
from railfleet.solvers.problem.instance import Uncertainty
from railfleet.solvers.problem.rule import fleet_size

from ...analysis.risk import SCENARIOS_FOR_AN_INTERVAL
from ...common.formatting import counted, isolated, joined, joined_names, money, number, percent
from .findings import Simulation
from .ownership import promise_findings
from .tables import first_wagons, to_own

_FEW_SCENARIOS = 10


def method(simulation: Simulation) -> str:
    instance = simulation.instance
    uncertainty = simulation.instance.uncertainty or Uncertainty()
    scenarios = counted(len(simulation.played), "scenario")
    source = (
        f"{scenarios} from its own table"
        if instance.scenarios
        else f"{scenarios}, drawn with lane_cv {uncertainty.lane_cv:g} and day_cv {uncertainty.day_cv:g}"
    )
    notice = counted(uncertainty.notice_days, "day")
    text = (
        f"{isolated(instance.name)}, run by {_policy(simulation)}: {source}. Orders are known {notice} ahead."
    )
    if uncertainty.late_share:
        text += (
            f" {percent(uncertainty.late_share, 0)} of departures are slow, by {uncertainty.late_days:g} "
            f"day{'s' * (uncertainty.late_days != 1)} on average."
        )
    if (scored := scored_days(instance)).warm_up:
        text += (
            f" Its period of {counted(scored.warm_up, 'day')} is played {scored.periods + 1} times, "
            "from the period's best plan. "
            "The figures are for one period, as the mean of those after the first."
        )
    return text


def findings(simulation: Simulation) -> list[str]:
    """The sentences that sum it up, the main finding first."""
    found = simulation.estimates()
    promise = simulation.promise
    cash = partial(money, currency=isolated(simulation.instance.currency))
    profit, bad_case, on_time = (found[name] for name in ("profit", "bad_case", "on_time"))
    assert profit and bad_case and on_time  # noqa: PT018
    wagons = counted(sum(simulation.owned.values()), "wagon")
    promised = cash(promise.profit)
    if not np.array_equal(promise.plan.fleet, simulation.fleet):
        planned = counted(to_own(simulation, fleet_size(simulation.instance, promise.plan)), "wagon")
        promised += f" with its own best fleet, of {planned}"
    sentences = [
        f"The forecast promised a profit of {promised}. Run by {_policy(simulation)}, a fleet of "
        f"{wagons} earns {cash(profit.mean)} on average, and {cash(bad_case.mean)} in a bad case.",
        f"{percent(on_time.mean)} of loads arrive on the day they are due.",
    ]
    if gap := found["gap"]:
        sentences.append(
            f"The score is {percent(gap.mean)} under hindsight, which buys wagons knowing every order."
        )
    by_type = joined(f"{number(count)} {isolated(name)}" for name, count in simulation.owned.items())
    sentences += (
        _size_findings(simulation, by_type, cash) if simulation.sizing else [f"The fleet: {by_type}."]
    )
    sentences += promise_findings(simulation)
    if len(simulation.played) < _FEW_SCENARIOS:
        sentences.append(f"With under {_FEW_SCENARIOS} scenarios, the bad case is just the worst of them.")
    if bad_case.low is None:
        sentences.append(
            f"Too few scenarios for an interval of the bad case: it needs {SCENARIOS_FOR_AN_INTERVAL}."
        )
    return sentences


def _size_findings(simulation: Simulation, by_type: str, cash: Callable[[float], str]) -> list[str]:
    assert simulation.sizing
    gain = simulation.gain("score")
    first = first_wagons(simulation)
    sentences = [f"Recommended: {by_type}. These sizes were chosen on other scenarios than the figures here."]
    if first == simulation.wagons:
        sentences.append("That is the first fleet: no other size scored clearly better.")
    else:
        change = f"{cash(abs(gain.mean))} {'more' if gain.mean >= 0 else 'less'}"
        verdict = "One scenario cannot show whether that is noise."
        if gain.low is not None and gain.high is not None:
            change += f" (95%: {cash(gain.low)} to {cash(gain.high)})"
            verdict = "That is within noise: either fleet will do."
            if gain.low > 0 or gain.high < 0:
                verdict = "That is beyond noise." if gain.low > 0 else "So keep the first fleet."
        if simulation.sizing.for_promises and simulation.sizing.meets_promises:
            verdict = "The first fleet does not meet min_carried on average."
        wagons = counted(to_own(simulation, tuple(first.values())), "wagon")
        sentences.append(f"Here it scores {change} than the first fleet, of {wagons}. {verdict}")
    if simulation.instance.under_way:
        sentences.append("Every size includes the wagons under way, so none is smaller than their number.")
    if more := simulation.sizing.open_ended:
        sentences.append(
            f"For {joined_names(more)} the largest size tried was the best. Try more, with --fleet."
        )
    return sentences


def _policy(simulation: Simulation) -> str:
    """A report gets forwarded, so a user's file shows without its folders."""
    return isolated(simulation.policy.rpartition("/")[2])

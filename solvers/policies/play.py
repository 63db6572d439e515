"""Plays any solver through a scenario: a policy as it is, and a search as its fleet run by the rule."""

import math
from dataclasses import replace

from ..allocation.choices import RuleChoices
from ..core.result import Checkpoint, Result
from ..core.solver import Run, Solver, require_features
from ..problem.instance import Instance, Ints
from .allocation_rule import RulePolicy
from .answers import checked_fleet
from .best_plans import forecast_plan
from .day_loop import Controller, controlled, without_scenarios
from .policy import RUNNING_RAILWAY, Policy, require_open_end


def check_playable(solver: Solver, instance: Instance) -> None:
    require_open_end(instance)
    if not solver.needs_fleet:
        solver.check_instance(instance)
    if not isinstance(solver, Policy):
        require_features("the paper's allocation rule", RUNNING_RAILWAY, instance)


def takes_fleet(solver: Solver) -> bool:
    """A search does not: its fleet is all that it adds to the rule."""
    return isinstance(solver, Policy) or solver.needs_fleet


def warm_up(run: Run) -> None:
    """`Solver.warm_up`, for a run with a scenario."""
    visible = without_scenarios(run)
    if not visible.solver.needs_fleet:
        visible.solver.warm_up(visible)
    elif visible.fleet is None:
        forecast_plan(visible.instance)


def play(run: Run) -> Result:
    result = play_slice(run, None, math.inf)
    assert isinstance(result, Result)
    return result


def play_slice(run: Run, state: bytes | None, seconds: float) -> Result | Checkpoint:
    """Only a search for the fleet pauses."""
    started = run.now()
    if takes_fleet(run.solver) or run.fleet is not None:
        return controlled(run, _controller(run, run.fleet), started)
    search = run.solver.advance(without_scenarios(run), state, seconds)
    if isinstance(search, Checkpoint):
        return search
    started = run.now() - search.seconds
    result = controlled(run, _controller(run, search.plan.fleet), started)
    return replace(result, stopped_by=search.stopped_by, evaluations=search.evaluations)


def chosen_fleet(run: Run) -> Ints:
    """The fleet that the run would start from. It is the same for every scenario."""
    if takes_fleet(run.solver):
        return checked_fleet(run.instance, _controller(run, run.fleet).fleet)
    return without_scenarios(run).solve().plan.fleet


def _controller(run: Run, fleet: Ints | None) -> Controller:
    assert run.scenario is not None
    visible = without_scenarios(run)
    if isinstance(run.solver, Policy):
        return run.solver.start(visible, run.scenario.uncertainty)
    fleet = forecast_plan(visible.instance).plan.fleet if fleet is None else fleet
    return Controller(fleet, RulePolicy(visible.instance, RuleChoices.of(run.settings)))

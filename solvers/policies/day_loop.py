"""Asks a controller for its moves each morning, and replays the plan that they make."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..core.result import FrontPoint, Result, require_valid
from ..core.solver import Run
from ..problem.instance import Instance, Ints
from ..problem.plan import Plan
from ..problem.replay import replay
from ..problem.scenario import Scenario
from .episode import Episode
from .morning import Morning, Moves


@dataclass(frozen=True, eq=False)
class Controller:
    """A policy at work on one scenario: its starting fleet, and what it answers each morning."""

    fleet: Ints
    moves: Callable[[Morning], Moves]


def without_scenarios(run: Run) -> Run:
    """The run as its solver may see it: without this scenario, and without the instance's own."""
    forecast = replace(run.instance, scenarios=()) if run.instance.scenarios else run.instance
    return replace(run, instance=forecast, scenario=None)


def controlled(run: Run, controller: Controller, started: float) -> Result:
    """Plays the run's scenario, and replays the plan that results."""
    assert run.scenario is not None
    plan = follow(without_scenarios(run).instance, run.scenario, controller)
    seconds = run.now() - started
    outcome = replay(run.actual, plan, fleet=run.fleet)
    require_valid(outcome)
    front = [FrontPoint(outcome.profit, outcome.delay, lambda: plan)]
    return Result(plan, outcome.profit, outcome.delay, outcome.score, seconds, "done", front)


def follow(forecast: Instance, scenario: Scenario, controller: Controller) -> Plan:
    """The plan that the controller's answers make. Raises on the first day whose moves are impossible."""
    episode = Episode(forecast, scenario, controller.fleet)
    while not episode.done:
        episode.step(controller.moves(episode.morning()))
    return episode.plan()

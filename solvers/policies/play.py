"""Plays a policy through a scenario. Only this side ever holds the orders that are not yet known."""

import math
import time
from dataclasses import replace

import numpy as np

from ..core.result import Checkpoint, FrontPoint, Result, require_valid
from ..core.solver import Run, Solver
from ..errors import InvalidPlanError
from ..problem.instance import MAX_WAGONS, Demand, Instance, Ints
from ..problem.plan import Plan
from ..problem.replay import replay
from ..problem.scenario import Scenario, loaded_days, release_days
from .allocation_rule import RulePolicy
from .best_plans import forecast_plan
from .morning import Morning, Moves, days_until_free, wagons_coming
from .policy import Controller, Policy, require_open_end


def check_playable(solver: Solver, instance: Instance) -> None:
    require_open_end(instance)
    if not solver.needs_fleet:
        solver.check_instance(instance)


def takes_fleet(solver: Solver) -> bool:
    """A search does not: its fleet is all that it adds to the rule."""
    return isinstance(solver, Policy) or solver.needs_fleet


def warm_up(run: Run) -> None:
    """`Solver.warm_up`, for a run with a scenario."""
    told = _told(run)
    if not told.solver.needs_fleet:
        told.solver.warm_up(told)
    elif told.fleet is None:
        forecast_plan(told.instance)


def play(run: Run) -> Result:
    result = play_slice(run, None, math.inf)
    assert isinstance(result, Result)
    return result


def play_slice(run: Run, state: bytes | None, seconds: float) -> Result | Checkpoint:
    """Only a search for the fleet pauses."""
    assert run.scenario is not None
    started, told = time.perf_counter(), _told(run)
    stopped_by, evaluations = "done", 0
    if not takes_fleet(run.solver) and run.fleet is None:
        search = run.solver.advance(told, state, seconds)
        if isinstance(search, Checkpoint):
            return search
        started, told = time.perf_counter() - search.seconds, replace(told, fleet=search.plan.fleet)
        stopped_by, evaluations = search.stopped_by, search.evaluations
    plan = follow(told.instance, run.scenario, _start(told, run.scenario))
    seconds = time.perf_counter() - started
    outcome = replay(run.actual, plan, fleet=run.fleet)
    require_valid(outcome)
    front = [FrontPoint(outcome.profit, outcome.delay, lambda: plan)]
    return Result(plan, outcome.profit, outcome.delay, outcome.score, seconds, stopped_by, front, evaluations)


def chosen_fleet(run: Run) -> Ints:
    """The fleet that the run would start from. It is the same for every scenario."""
    assert run.scenario is not None
    told = _told(run)
    if takes_fleet(run.solver):
        return _checked_fleet(told.instance, _start(told, run.scenario).fleet)
    return told.solve().plan.fleet


def follow(forecast: Instance, scenario: Scenario, controller: Controller) -> Plan:
    """The plan that the controller's answers make. Raises on the first day whose moves are impossible."""
    lanes, orders, days = forecast.lanes, scenario.demand, forecast.days
    release, last_day = release_days(forecast, orders), days - loaded_days(forecast)
    fleet = _checked_fleet(forecast, controller.fleet)
    standing, coming, until_free = fleet.copy(), wagons_coming(forecast), days_until_free(forecast)
    taken, rows = np.zeros(len(lanes), dtype=np.int64), []
    for day in range(1, days + 1):
        standing += coming[day]
        coming[day] = 0
        known = release <= day + scenario.uncertainty.notice_days
        released = np.bincount(orders.lane, orders.wagons * (release <= day), len(lanes)).astype(np.int64)
        waiting = (released - taken) * (day <= last_day)
        shown = Demand(orders.lane[known], orders.due[known], orders.wagons[known])
        copies = (array.copy() for array in (taken, waiting, standing, coming))
        answer = controller.moves(Morning(day, forecast, scenario.uncertainty, shown, *copies))
        try:
            loaded, empty = moves = _checked_moves(forecast, day, answer, waiting, standing)
        except InvalidPlanError as error:
            raise InvalidPlanError(f"the policy's moves on day {day} are invalid: {error}") from None
        taken += loaded
        lane = np.flatnonzero(loaded + empty)
        wagon_type, origin, destination = lanes.wagon_type[lane], lanes.origin[lane], lanes.destination[lane]
        for wagons, wait in zip(moves, until_free, strict=True):
            np.subtract.at(standing, (wagon_type, origin), wagons[lane])
            np.add.at(coming, (np.minimum(day + wait[lane], days + 1), wagon_type, destination), wagons[lane])
        columns = [np.full(len(lane), day), origin, destination, wagon_type, loaded[lane], empty[lane]]
        rows.append(np.column_stack(columns))
    return Plan(fleet, np.vstack(rows))


def _told(run: Run) -> Run:
    """The run as its solver may see it: without this scenario, and without the instance's own."""
    forecast = replace(run.instance, scenarios=()) if run.instance.scenarios else run.instance
    return replace(run, instance=forecast, scenario=None)


def _start(told: Run, scenario: Scenario) -> Controller:
    if isinstance(told.solver, Policy):
        return told.solver.start(told, scenario.uncertainty)
    fleet = forecast_plan(told.instance).plan.fleet if told.fleet is None else told.fleet
    return Controller(fleet, RulePolicy(told.instance, told.settings.get("spread") is not False))


def _counts(values: object, shape: tuple[int, ...]) -> Ints | None:
    try:
        array = np.asarray(values)
    except ValueError:
        return None
    if array.shape != shape or array.dtype.kind not in "iuf":
        return None
    valid = ((array >= 0) & (array <= MAX_WAGONS) & (array == np.rint(array))).all()
    return array.astype(np.int64) if valid else None


def _checked_fleet(forecast: Instance, fleet: object) -> Ints:
    if (counts := _counts(fleet, forecast.shape)) is None:
        raise InvalidPlanError(
            "the policy's fleet must be whole numbers of 0 or more, as {} wagon types by {} stations".format(
                *forecast.shape
            )
        )
    return counts


def _checked_moves(forecast: Instance, day: int, answer: object, waiting: Ints, standing: Ints) -> Moves:
    lanes, stations, types = forecast.lanes, forecast.stations, forecast.wagon_types
    if (counts := _counts(answer, (2, len(lanes)))) is None:
        raise InvalidPlanError(
            f"they must be two arrays, loaded and empty, each with a whole number of 0 or more for each of "
            f"the {len(lanes)} lanes"
        )
    loaded, empty = counts

    def route(n: int) -> str:
        return (
            f"{stations[lanes.origin[n]]} to {stations[lanes.destination[n]]} ({types[lanes.wagon_type[n]]})"
        )

    for n in np.flatnonzero(loaded > waiting).tolist():
        raise InvalidPlanError(f"{route(n)}: {loaded[n]} wagons are loaded, and {waiting[n]} loads can leave")
    for n in np.flatnonzero(empty * (day + lanes.empty_days > forecast.days)).tolist():
        raise InvalidPlanError(f"{route(n)}: the wagons would arrive after the last day, {forecast.days}")
    leaving = np.zeros_like(standing)
    np.add.at(leaving, (lanes.wagon_type, lanes.origin), loaded + empty)
    for k, i in np.argwhere(leaving > standing):
        raise InvalidPlanError(
            f"{stations[i]} ({types[k]}): {leaving[k, i]} wagons leave, and {standing[k, i]} stand there"
        )
    return loaded, empty

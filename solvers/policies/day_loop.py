"""Asks a controller for its moves each morning. Only this loop holds the orders that are not yet known."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..core.result import FrontPoint, Result, require_valid
from ..core.solver import Run
from ..errors import InvalidPlanError
from ..problem.instance import MAX_WAGONS, Demand, Instance, Ints
from ..problem.plan import Plan
from ..problem.replay import replay
from ..problem.scenario import Scenario, loaded_days, release_days
from .bookings import Bookings
from .morning import Morning, Moves, days_until_free, wagons_coming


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
    seconds = time.perf_counter() - started
    outcome = replay(run.actual, plan, fleet=run.fleet)
    require_valid(outcome)
    front = [FrontPoint(outcome.profit, outcome.delay, lambda: plan)]
    return Result(plan, outcome.profit, outcome.delay, outcome.score, seconds, "done", front)


def follow(forecast: Instance, scenario: Scenario, controller: Controller) -> Plan:
    """The plan that the controller's answers make. Raises on the first day whose moves are impossible."""
    lanes, orders, days = forecast.lanes, scenario.demand, forecast.days
    release, last_day = release_days(forecast, orders), days - loaded_days(forecast)
    fleet = checked_fleet(forecast, controller.fleet)
    standing, coming, until_free = fleet.copy(), wagons_coming(forecast), days_until_free(forecast)
    taken, rows = np.zeros(len(lanes), dtype=np.int64), []
    bookings = Bookings(forecast) if forecast.tables else None
    for day in range(1, days + 1):
        standing += coming[day]
        coming[day] = 0
        known = release <= day + scenario.uncertainty.notice_days
        released = np.bincount(orders.lane, orders.wagons * (release <= day), len(lanes)).astype(np.int64)
        waiting = (released - taken) * (day <= last_day)
        shown = Demand(orders.lane[known], orders.due[known], orders.wagons[known])
        arrays: list[np.ndarray] = [array.copy() for array in (taken, waiting, standing, coming)]
        arrays += bookings.shown(day) if bookings else ()
        answer = controller.moves(Morning(day, forecast, scenario.uncertainty, shown, *arrays))
        try:
            loaded, empty = moves = _checked_moves(forecast, day, answer, waiting, standing)
            if bookings and (bookings.book(day, np.array(moves), standing) != moves).any():
                raise InvalidPlanError(bookings.refusals[0])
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
    trains = (
        {"trains": np.delete(bookings.departures(), 3, axis=1)}
        if bookings and "trains" in forecast.tables
        else {}
    )
    return Plan(fleet, np.vstack(rows), trains)


def _counts(values: object, shape: tuple[int, ...]) -> Ints | None:
    try:
        array = np.asarray(values)
    except ValueError:
        return None
    if array.shape != shape or array.dtype.kind not in "iuf":
        return None
    valid = ((array >= 0) & (array <= MAX_WAGONS) & (array == np.rint(array))).all()
    return array.astype(np.int64) if valid else None


def checked_fleet(forecast: Instance, fleet: object) -> Ints:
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

"""One plan for one instance, with neither Ray nor MLflow."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railfleet.solvers.core.result import FrontPoint, Result, verified
from railfleet.solvers.core.solver import Budget, Run
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.translation.translated import translated

from ..files.instance.reader import loaded
from ..files.plan.reader import read_fleet
from ..plugins.solver import find_solver
from ..plugins.training import trains
from ..plugins.translating import as_solver_sees_it
from .memory import within_memory
from .options import checked_options
from .settle import priced, settled
from .solution import Solution
from .start import as_far_as_it_runs, given_start


def solve(
    instance: Instance | str | os.PathLike[str],
    algorithm: str | Callable[..., Any] = "exact",
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    front: int | None = None,
    max_delay: int | None = None,
    fleet: ArrayLike | str | os.PathLike[str] | None = None,
    start: Plan | str | os.PathLike[str] | None = None,
    change_cost: float | None = None,
    keep_days: int | None = None,
    seed: int = 1,
    evaluations: int | None = None,
    settings: Mapping[str, object] | None = None,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Solution:
    """Finds a plan and replays it, as `railfleet solve` does.

    Args:
        instance: An `Instance`, a folder, a workbook or a bundled name.
        algorithm: A built-in algorithm's name, or your own: a function, or `file.py:function`.
        gap: `exact` stops this close to its bound, as a fraction. The default is 0.0001.
        time_limit: Seconds after which the best plan so far is returned.
        front: How many plans to find from most profit to least delay.
        max_delay: `exact` finds the most profit within this many wagon-days of delay.
        fleet: The starting fleet, as a file or an array of wagon types by stations.
        start: A plan for `exact` or `lns` to begin from: a `Plan`, a plan's folder or workbook, or an
            instance that `advance` wrote, whose fleet is then given too. Its locked moves are kept.
        change_cost: The price of each wagon move that differs from `start`, in the instance's currency.
        keep_days: This many of the first days stay as in `start`, and so does its fleet.
        seed: Seeds a search.
        evaluations: Ends a search after this many, which repeats exactly.
        settings: A search's settings, by name.
        threads: How many cores it may use. The default is all.
        progress: Is given a line of text several times a second while `exact` works.

    Raises:
        InputError: A file is at fault, or the algorithm cannot honour an option or the instance.
        NoPlanError: No plan meets the limits.
    """
    solver = find_solver(algorithm, [Path()])
    named: dict[str, Any] = {
        "gap": gap,
        "max_delay": max_delay,
        "threads": threads,
        "fleet": fleet,
        "front": front,
        "start": start,
        "change_cost": change_cost,
        "keep_days": keep_days,
    }
    named |= {
        "evaluations": evaluations,
        "settings": settings or None,
        "seed": seed,
        "time_limit": time_limit,
    }
    options = checked_options(solver, named)
    values = dict(settings or {}) | {key: options[key] for key in ("gap", "max_delay") if key in options}
    solver.check(values)
    instance = loaded(instance)
    solver.check_instance(instance)
    begun, fleet = (None, fleet) if start is None else given_start(start, instance, fleet, options)
    budget = Budget(options.get("evaluations"), options.get("time_limit"))
    run = Run(
        *(priced(instance), solver, solver.defaults | values, options.get("seed", 1), budget),
        fleet=given_fleet(fleet, instance),
        front=options.get("front"),
        threads=options.get("threads"),
        progress=progress,
    )
    remedy = " A smaller --threads holds fewer types at once." if "threads" in solver.options else ""
    try:
        if trains(solver):
            from ..studies.study import passing_study

            with passing_study(cpus=1) as study:
                run = study.trained(run, solver.name)
        seen = as_solver_sees_it(run)
        with within_memory(instance, "solve", lambda: solver.estimate_bytes(seen), remedy):
            if begun is None:
                return settled(replace(_solution(run, seen.solve()), fleet_given=fleet is not None), instance)
            from railfleet.solvers.model.feasibility import check_fleet_limits
            from railfleet.solvers.warm_start.solve import solve_from

            check_fleet_limits(seen.instance, run.fleet)
            seen = replace(seen, start=as_far_as_it_runs(begun, translated(instance), run.fleet))
            found = _solution(run, solve_from(seen, begun))
            return settled(replace(found, start=begun, fleet_given=fleet is not None), instance)
    finally:
        solver.release()


def given_fleet(fleet: ArrayLike | str | os.PathLike[str] | None, instance: Instance) -> Ints | None:
    if isinstance(fleet, str | os.PathLike):
        return read_fleet(os.fspath(fleet), instance)
    try:
        return None if fleet is None else np.asarray(fleet)
    except ValueError:
        raise InputError("the fleet must be a table of wagon types by stations") from None


def _solution(run: Run, result: Result) -> Solution:
    """Every plan in it has been replayed."""
    max_delay = run.settings.get("max_delay") if "max_delay" in run.solver.options else None

    def replayed(one: Result) -> Solution:
        found = verified(run.instance, one.plan, one.profit, one.delay, max_delay=max_delay)
        figures = (found.profit, found.delay, found.score, one.seconds, one.stopped_by, one.bound, one.gap)
        return Solution(
            run.instance,
            run.solver.name,
            one.plan,
            *figures,
            max_delay=max_delay,
            wagon_worth=one.wagon_worth,
            promise_costs=one.promise_costs,
            neighbourhoods=one.neighbourhoods,
            limit_worth=one.limit_worth,
            improvements=one.curve,
        )

    def on_front(point: FrontPoint) -> Solution:
        one = Result(point.plan(), point.profit, point.delay, 0, result.seconds, result.stopped_by)
        return replace(replayed(one), gap=point.gap)

    counted = "evaluations" in run.solver.options
    return replace(
        replayed(result),
        evaluations=result.evaluations if counted else None,
        iterations=result.iterations if counted else None,
        front=tuple(map(on_front, _spread_out(list(result.front), run.front))) if run.front else (),
        best_fleet=replayed(result.best_fleet) if result.best_fleet else None,
    )


def _spread_out(front: list[FrontPoint], count: int) -> list[FrontPoint]:
    """Both ends, and then each time the point furthest along the front from those already kept."""
    if len(front) <= count:
        return front
    figures = np.array([(point.profit, point.delay) for point in front], dtype=float)
    along = (np.abs(figures - figures[0]) / np.ptp(figures, axis=0)).sum(axis=1)
    kept = [0, len(front) - 1]
    while len(kept) < count:
        kept.append(int(np.abs(along[:, None] - along[kept]).min(axis=1).argmax()))
    return [front[position] for position in sorted(kept)]

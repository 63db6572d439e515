"""One plan for one instance, with neither Ray nor MLflow."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from railfleet.solvers.core.result import Budget, FrontPoint, Result, verified
from railfleet.solvers.core.settings import build_settings
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Instance, Ints

from ..files.instance.reader import load_instance
from ..files.plan.reader import read_fleet
from .exact import ExactPlanner
from .options import PlanOptions
from .solution import Solution

__all__ = ["Solution", "solve"]


def solve(
    instance: Instance | str | os.PathLike[str],
    algorithm: str = "exact",
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    front: int | None = None,
    max_delay: int | None = None,
    fleet: ArrayLike | str | os.PathLike[str] | None = None,
    seed: int = 1,
    evaluations: int | None = None,
    settings: Mapping[str, object] | None = None,
    threads: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Solution:
    """Finds a plan and replays it. The options are those of `railfleet solve`.

    `instance` may be a path or a bundled name, and `fleet` a file or an array of wagon types by stations.
    `progress` is given a line of text several times a second while `exact` works.
    Raises `InputError` for an option that the algorithm cannot honour, and `NoPlanError` when no plan exists.
    """
    options = PlanOptions(
        algorithm, gap, time_limit, front, max_delay, fleet, seed, evaluations, settings or None, threads
    )
    if not isinstance(instance, Instance):
        instance = load_instance(os.fspath(instance))
    options.check_instance(instance)
    if isinstance(fleet, str | os.PathLike):
        fleet = read_fleet(os.fspath(fleet), instance)
    try:
        given = None if fleet is None else np.asarray(fleet)
    except ValueError:
        raise InputError("the fleet must be a table of wagon types by stations") from None
    if algorithm == "exact":
        return ExactPlanner(instance, options, given, progress).solve()
    return _search(instance, options) if given is None else _apply_rule(instance, options, given)


def _apply_rule(instance: Instance, options: PlanOptions, fleet: Ints) -> Solution:
    from railfleet.solvers.heuristics.settings import RuleSettings
    from railfleet.solvers.simulation.rule import apply_rule

    result = apply_rule(instance, fleet, build_settings(RuleSettings, options.settings or {}).spread)
    return _replayed(instance, "rule", result)


def _search(instance: Instance, options: PlanOptions) -> Solution:
    from railfleet.solvers.heuristics.catalog import SEARCHES

    search = SEARCHES[options.algorithm]
    settings: object = build_settings(search.settings, options.settings or {})
    result = search.solve(instance, settings, options.seed, Budget(options.evaluations, options.time_limit))
    points = _spread_out(list(result.front), options.front) if options.front else []
    front = [replace(result, plan=point.plan(), profit=point.profit, delay=point.delay) for point in points]
    return replace(
        _replayed(instance, options.algorithm, result),
        evaluations=result.evaluations,
        iterations=result.iterations,
        front=tuple(_replayed(instance, options.algorithm, point) for point in front),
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


def _replayed(instance: Instance, algorithm: str, result: Result) -> Solution:
    outcome = verified(instance, result.plan, result.profit, result.delay)
    figures = (outcome.profit, outcome.delay, outcome.score)
    return Solution(instance, algorithm, result.plan, *figures, result.seconds, result.stopped_by)

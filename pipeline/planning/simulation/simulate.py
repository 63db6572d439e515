"""One policy on one instance's scenarios, with neither Ray nor MLflow."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from railfleet.solvers.core.cpus import usable_cpus
from railfleet.solvers.core.settings import Setting, require
from railfleet.solvers.core.solver import Run, Solver
from railfleet.solvers.errors import InputError
from railfleet.solvers.policies.best_plans import forecast_plan
from railfleet.solvers.policies.play import check_playable, chosen_fleet, takes_fleet
from railfleet.solvers.policies.uncertainty import UNCERTAINTY
from railfleet.solvers.problem.instance import Instance, Ints, Uncertainty
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.problem.scenario import Scenario, scenario_of
from railfleet.solvers.registry import EXACT

from ...files import limits
from ...files.problems import Problems
from ...plugins.solver import find_solver
from .findings import Simulation
from .sizing import size_fleet
from .workers import Errand, working

_DRAWN = 20
_OPTIONS = {
    "scenarios": Setting(int, least=1, most=limits.SCENARIOS),
    "seed": Setting(int, 1, least=0, most=2**63 - 1),
    "threads": Setting(int, least=1, most=1024),
}


def simulate(
    instance: Instance,
    policy: str = "replan",
    *,
    scenarios: int | None = None,
    seed: int = 1,
    fleet: Ints | None = None,
    size: bool = False,
    settings: Mapping[str, Any] | None = None,
    threads: int | None = None,
    say: Callable[[str], None] = lambda _: None,
) -> Simulation:
    """`settings` are the policy's, and those of `uncertainty`, with or without that prefix."""
    require(policy != EXACT, "`exact` must know every order. To run its plan regardless, use --policy keep.")
    solver = find_solver(policy, [Path()])
    try:
        options = {"scenarios": scenarios, "seed": seed, "threads": threads}
        changes, own = _checked(solver, instance, fleet, options, settings or {})
        if instance.uncertainty is None and len(changes) < len(UNCERTAINTY):
            left = (f"{key} {one.default}" for key, one in UNCERTAINTY.items() if key not in changes)
            say(f"{instance.name} sets no `uncertainty`, so the defaults are used: {', '.join(left)}.")
        instance = replace(instance, uncertainty=replace(instance.uncertainty or Uncertainty(), **changes))
        for_sizing, judged = _scenarios(instance, scenarios, seed, size)
        run = Run(replace(instance, scenarios=()), solver, solver.defaults | own, _seed(seed, "policy"))
        cpus = threads or usable_cpus()
        promise = forecast_plan(run.instance, threads=cpus)
        if fleet is None:
            fleet = chosen_fleet(replace(run, scenario=judged[0], threads=cpus))
        with working(run, cpus, say) as workers:
            sizing = size_fleet(instance, fleet, for_sizing, workers) if size else None
            final = sizing.fleet if sizing else fleet
            # A scenario's runs lie together, so that the time left is judged from a fair mix.
            kinds = [(final, True), (None, False), *([(fleet, False)] if sizing else [])]
            answers = workers.map("scenarios", [Errand(one, *kind) for one in judged for kind in kinds])
    finally:
        solver.release()
    played, bounds, *unsized = (answers[n :: len(kinds)] for n in range(len(kinds)))
    return Simulation(
        instance, policy, run.settings, seed, promise, final, judged, played, bounds, sizing, *unsized
    )


def _checked(
    solver: Solver,
    instance: Instance,
    fleet: Ints | None,
    options: Mapping[str, Any],
    settings: Mapping[str, Any],
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The changes to `uncertainty`, and the policy's own settings."""
    problems, changes, own = Problems(), {}, {}
    for name, value in options.items():
        with problems.collecting():
            _OPTIONS[name].checked(f"--{name}", value)
    for key, value in settings.items():
        name = key.removeprefix("uncertainty.")
        with problems.collecting():
            if name in UNCERTAINTY and (name != key or key not in solver.settings):
                changes[name] = UNCERTAINTY[name].checked(name, value)
            else:
                require(name == key, f"uncertainty has {', '.join(UNCERTAINTY)}, and no {name}")
                own[key] = value
    problems.add(*solver.problems(own).values())
    with problems.collecting():
        check_playable(solver, instance)
    if fleet is not None:
        if not takes_fleet(solver):
            problems.add(f"{solver.name} only finds a fleet for the rule. With --fleet, use --policy rule.")
        if "extra_fleet" in own:
            problems.add("--fleet gives the wagons, so extra_fleet would do nothing. Leave one of them out.")
        open_end = replace(instance, horizon="once", end_stock="free")
        problems.add(*(f"--fleet: {one}" for one in replay(open_end, Plan(fleet, fleet[:0])).problems))
    problems.raise_any()
    return changes, own


def _scenarios(
    instance: Instance, count: int | None, seed: int, size: bool
) -> tuple[list[Scenario], list[Scenario]]:
    """Those on which sizes are compared, and those on which the fleet is judged."""
    if not (own := len(instance.scenarios)):
        numbers = range(1, (count or _DRAWN) + 1)
        for_sizing = [scenario_of(instance, n, _seed(seed, "sizing", n)) for n in numbers if size]
        return for_sizing, [scenario_of(instance, n, _seed(seed, "scenario", n)) for n in numbers]
    if count and count > own:
        raise InputError(
            f"--scenarios is {count}, and the table `scenarios` of {instance.name} has only {own}"
        )
    given = [scenario_of(instance, n, 0) for n in range(1, (count or own) + 1)]
    require(not size or len(given) > 1, "--size needs two scenarios: one to choose a fleet, one to judge it")
    return (given[::2], given[1::2]) if size else ([], given)


def _seed(*identity: object) -> int:
    return int.from_bytes(hashlib.sha256(json.dumps(identity).encode()).digest()[:4]) >> 1

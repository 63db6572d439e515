"""One policy on one instance's scenarios, in local processes or on a Ray cluster."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from railfleet.solvers.core.cpus import usable_cpus
from railfleet.solvers.core.settings import Setting, require
from railfleet.solvers.core.solver import Run, Solver, derived_seed
from railfleet.solvers.errors import InputError
from railfleet.solvers.policies.best_plans import HINDSIGHT, forecast_plan
from railfleet.solvers.policies.play import check_playable, chosen_fleet, takes_fleet
from railfleet.solvers.policies.policy import Policy
from railfleet.solvers.policies.uncertainty import UNCERTAINTY
from railfleet.solvers.policies.unrolled import Unrolled, unrolled
from railfleet.solvers.problem.instance import Instance, Ints, Uncertainty
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.registry import EXACT, built_in

from ...cluster.connection import cluster_address, connected
from ...cluster.job import Detail, Job, ScenarioResult
from ...cluster.local_executor import LocalExecutor
from ...cluster.progress import Display, Tally
from ...cluster.scheduler import Scheduler
from ...common.terminal import note
from ...files import limits
from ...files.problems import Problems
from ...plugins.solver import find_solver
from ..training import with_model
from .findings import Simulation
from .scenarios import LazyScenarios, run_on_scenarios
from .sizing import size_fleet

_DRAWN = 20
_OPTIONS = {
    "scenarios": Setting(int, least=1, most=limits.SCENARIOS),
    "seed": Setting(int, 1, least=0, most=2**63 - 1),
    "periods": Setting(int, least=2, most=1000),
    "threads": Setting(int, least=1, most=1024),
}


def simulate(
    instance: Instance,
    policy: str | Callable[..., Any] = "replan",
    *,
    scenarios: int | None = None,
    seed: int = 1,
    fleet: Ints | None = None,
    size: bool = False,
    settings: Mapping[str, Any] | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    keep_plans: bool = False,
    periods: int | None = None,
) -> Simulation:
    """`settings` are the policy's, and those of `uncertainty`, with or without that prefix."""
    require(policy != EXACT, "`exact` must know every order. To run its plan regardless, use --policy keep.")
    solver = find_solver(policy, [Path()])
    label = policy if isinstance(policy, str) else solver.name
    with ExitStack() as stack:
        stack.callback(solver.release)
        options = {"scenarios": scenarios, "seed": seed, "threads": threads, "periods": periods}
        changes, own = _checked(solver, instance, fleet, options, settings or {})
        left = [f"{key} {value}" for key, value in Uncertainty().stated.items() if key not in changes]
        if instance.uncertainty is None and left:
            note(f"{instance.name} sets no `uncertainty`, so the defaults are used: {', '.join(left)}.")
        instance = replace(instance, uncertainty=replace(instance.uncertainty or Uncertainty(), **changes))
        cpus = threads or usable_cpus()
        if instance.repeats:
            instance = _unrolled(instance, periods, fleet, cpus)
        for_sizing, judged = scenario_sets(instance, scenarios, seed, size)
        scheduler = Scheduler(
            stack.enter_context(connected(cluster_address(cluster, None), cpus))
            if cluster
            else stack.enter_context(closing(LocalExecutor(cpus)))
        )

        forecast = replace(instance, scenarios=())
        run = with_model(
            Run(forecast, solver, solver.defaults | own, derived_seed(seed, "policy")), scheduler
        )
        given = fleet is not None and not isinstance(forecast, Unrolled)
        promise = forecast_plan(forecast, fleet if given else None, cpus)
        if fleet is None:
            fleet = chosen_fleet(replace(run, scenario=next(iter(judged)), threads=cpus))
        display = Display(Tally())
        stack.enter_context(display.showing())
        run_on = partial(run_on_scenarios, scheduler, display)

        def job(stage: str, fleet: Ints, detail: Detail = "by type") -> Job:
            return Job(_with_fleet(run, fleet), stage, label, detail)

        def try_sizes(fleets: list[Ints]) -> list[list[ScenarioResult]]:
            return run_on(for_sizing, [job("fleet sizes", one) for one in fleets])

        sizing = size_fleet(instance, fleet, try_sizes) if size else None
        final = sizing.fleet if sizing else fleet
        jobs = [
            job("scenarios", final, "by type and plan" if keep_plans else "by type"),
            Job(Run(forecast, HINDSIGHT), "hindsight", HINDSIGHT.name),
            *([job("scenarios", fleet)] if sizing else []),
        ]
        played, hindsight, *unsized = run_on(judged, jobs)
    if given:
        promise = forecast_plan(forecast, final, cpus)
    bounds = [one.bound for one in hindsight]
    if isinstance(instance, Unrolled):
        # Hindsight has no periods to score apart, so its lead over all days is shared evenly among them.
        share = instance.period / instance.days
        bounds = [
            one.score + (bound - one.whole_score) * share for one, bound in zip(played, bounds, strict=True)
        ]
    return Simulation(
        instance, label, run.settings, seed, promise, final, judged, played, bounds, sizing, *unsized
    )


def _unrolled(instance: Instance, periods: int | None, fleet: Ints | None, cpus: int) -> Unrolled:
    played = unrolled(instance, forecast_plan(replace(instance, scenarios=()), None, cpus), periods)
    require(
        played.days <= limits.DAYS,
        f"{played.periods} periods take {played.days:,} days, and the limit is {limits.DAYS:,}",
    )
    if fleet is not None:
        note(
            "In a repeating period, --fleet counts every wagon in service, the moving ones too. It has "
            f"{fleet.sum():,}, and the period's best plan has {forecast_plan(played).plan.fleet.sum():,}."
        )
    return played


def _with_fleet(run: Run, fleet: Ints) -> Run:
    """A search only chooses the fleet. Its scenarios are short runs of the rule, and are scheduled so."""
    if takes_fleet(run.solver):
        return replace(run, fleet=fleet)
    return Run(
        run.instance, built_in("rule"), {"spread": run.settings.get("spread") is not False}, fleet=fleet
    )


def _checked(
    solver: Solver,
    instance: Instance,
    fleet: Ints | None,
    options: Mapping[str, Any],
    settings: Mapping[str, Any],
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The changes to `uncertainty`, and the policy's own settings."""
    problems = Problems()
    changes = {}
    own = {}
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
        require(
            instance.repeats or options["periods"] is None,
            "--periods is for an instance with horizon: repeating",
        )
        once = instance.repeats and isinstance(solver, Policy)
        check_playable(solver, replace(instance, horizon="once") if once else instance)
    if fleet is not None:
        if not takes_fleet(solver):
            problems.add(f"{solver.name} only finds a fleet for the rule. With --fleet, use --policy rule.")
        if "extra_fleet" in own:
            problems.add("--fleet gives the wagons, so extra_fleet would do nothing. Leave one of them out.")
        # Of the tables, only those of hire say which fleets are possible. The others judge the moves.
        tables = {name: rows for name, rows in instance.tables.items() if name in ("hire", "on_hire")}
        open_end = replace(instance, horizon="once", end_stock="free", tables=tables, overdue=None)
        problems.add(*(f"--fleet: {one}" for one in replay(open_end, Plan(fleet, fleet[:0])).problems))
    problems.raise_any()
    return changes, own


def scenario_sets(
    instance: Instance, count: int | None, seed: int, size: bool
) -> tuple[LazyScenarios, LazyScenarios]:
    """Those on which sizes are compared, and those on which the fleet is judged."""
    own = len(instance.scenarios)
    for_sizing = judged = numbers = range(1, (count or own or _DRAWN) + 1)
    if own and len(numbers) > own:
        raise InputError(
            f"--scenarios is {count}, and the table `scenarios` of {instance.name} has only {own}"
        )
    if own and size:
        require(len(numbers) > 1, "--size needs two scenarios: one to choose a fleet, one to judge it")
        for_sizing = numbers[::2]
        judged = numbers[1::2]
    return LazyScenarios(instance, for_sizing, (seed, "sizing")), LazyScenarios(
        instance, judged, (seed, "scenario")
    )

"""One policy on one instance's scenarios, in local processes or on a Ray cluster."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from railfleet.solvers.allocation.choices import rule_settings
from railfleet.solvers.core.cpus import usable_cpus
from railfleet.solvers.core.settings import Setting, require
from railfleet.solvers.core.solver import Run, Solver, derived_seed
from railfleet.solvers.errors import InputError
from railfleet.solvers.policies.best_plans import forecast_plan
from railfleet.solvers.policies.play import check_playable, chosen_fleet, takes_fleet
from railfleet.solvers.policies.policy import Policy
from railfleet.solvers.policies.uncertainty import UNCERTAINTY
from railfleet.solvers.policies.unrolled import Unrolled, scored_days, unrolled
from railfleet.solvers.problem.instance import Instance, Ints, Uncertainty
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.registry import EXACT, built_in

from ...cluster.job import Detail, Job, ScenarioResult
from ...common.terminal import note
from ...common.ticker import ticker
from ...files import limits
from ...files.problems import Problems
from ...plugins.solver import find_solver
from ...studies.scenarios import ScenarioSet
from ...studies.study import Study, passing_study
from ..settle import without_end_wagons
from .findings import Simulation
from .sizing import size_fleet
from .time_limit import TimeLimit

_DRAWN = 20
_OPTIONS = {
    "scenarios": Setting(int, least=1, most=limits.SCENARIOS),
    "seed": Setting(int, 1, least=0, most=2**63 - 1),
    "periods": Setting(int, least=2, most=1000),
    "time_limit": Setting(float, above=0),
}
_SHARE_FOR_FIRST_SIZES = 0.4  # of the time that is left. Further sizes take about half as long again
_FEWEST_RUNS = 4
_FEWEST_RUNS_TO_SIZE = 40  # some sixteen fleets, and two to judge, on two scenarios each
_THREADS = Setting(int, least=1, most=1024)


@dataclass(frozen=True)
class SimulationRequest:
    """What to simulate. `settings` are the policy's and those of `uncertainty`, which need no prefix."""

    policy: str | Callable[..., Any] = "replan"
    scenarios: int | None = None
    seed: int = 1
    fleet: Ints | None = None
    size: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    periods: int | None = None
    keep_plans: bool = False
    time_limit: float | None = None


def simulate(
    instance: Instance,
    policy: str | Callable[..., Any] = "replan",
    *,
    threads: int | None = None,
    cluster: str | None = None,
    **options: Any,
) -> Simulation:
    """`options` are the other fields of `SimulationRequest`."""
    cpus = checked_cpus(threads)
    simulator = Simulator(instance, SimulationRequest(policy, **options))
    with passing_study(cpus, cluster) as study:
        return simulator.run(study, cpus)


def checked_cpus(threads: int | None) -> int:
    return _THREADS.checked("--threads", threads) or usable_cpus()


class Simulator:
    """One case of a study. It checks the request at once, so that a slip costs no run."""

    def __init__(self, instance: Instance, request: SimulationRequest) -> None:
        instance = without_end_wagons(instance)
        policy = request.policy
        require(
            policy != EXACT, "`exact` must know every order. To run its plan regardless, use --policy keep."
        )
        self._request = request
        self._solver = find_solver(policy, [Path()])
        self._policy = policy if isinstance(policy, str) else self._solver.name
        try:
            changes, self._settings = _checked(self._solver, instance, request)
        finally:
            self._solver.release()
        left = [f"{key} {value}" for key, value in Uncertainty().stated.items() if key not in changes]
        if instance.uncertainty is None and left:
            note(f"{instance.name} sets no `uncertainty`, so the defaults are used: {', '.join(left)}.")
        uncertainty = replace(instance.uncertainty or Uncertainty(), **changes)
        self._instance = replace(instance, uncertainty=uncertainty)

    def run(self, study: Study, threads: int, case: str = "") -> Simulation:
        """`threads` solve the forecast. `case` tells its runs from those of the study's other cases."""
        try:
            label = f"{self._policy} [{case}]" if case else self._policy
            limit = TimeLimit(self._request.time_limit)
            return limit.kept_by(study, lambda: self._simulation(study, threads, label, limit))
        finally:
            self._solver.release()

    def _simulation(self, study: Study, threads: int, label: str, limit: TimeLimit) -> Simulation:
        request = self._request
        instance = self._instance
        if instance.repeats:
            with ticker("solving the forecast"):
                instance = _unrolled(instance, request.periods, request.fleet, threads)
        for_sizing, judged = scenario_sets(instance, request.scenarios, request.seed, request.size)
        forecast = replace(instance, scenarios=())
        settings = self._solver.defaults | self._settings
        run = study.trained(
            Run(forecast, self._solver, settings, derived_seed(request.seed, "policy")), label
        )

        given = request.fleet is not None and not self._instance.repeats
        with ticker("solving the forecast"):
            promise = forecast_plan(forecast, request.fleet if given else None, threads)
            first_fleet = request.fleet
            if first_fleet is None:
                first_fleet = chosen_fleet(replace(run, scenario=judged[0], threads=threads))
        run = replace(run, settings=run.settings | self._lower_effort(limit, study, run, first_fleet, judged))
        asked_for = len(judged)
        sizes_tried = False

        def job(stage: str, fleet: Ints, detail: Detail = "by type") -> Job:
            return Job(_with_fleet(run, fleet), stage, label, detail)

        def try_sizes(fleets: list[Ints]) -> list[list[ScenarioResult]]:
            """The first sizes decide how many scenarios there is time for, and all sizes meet those."""
            nonlocal for_sizing, sizes_tried
            jobs = [job("fleet sizes", one) for one in fleets]
            if sizes_tried:
                return study.on_scenarios(jobs, for_sizing, bounded=False)
            sizes_tried = True
            for_sizing, played = limit.play(study, jobs, for_sizing, False, _SHARE_FOR_FIRST_SIZES)
            return played

        sizing = size_fleet(instance, first_fleet, try_sizes) if request.size else None
        fleet = sizing.fleet if sizing else first_fleet
        jobs = [job("scenarios", fleet, "by type and plan" if request.keep_plans else "by type")]
        if sizing:
            jobs.append(job("scenarios", first_fleet))
        judged, results = limit.play(study, jobs, judged)
        if len(judged) < asked_for:
            note(f"--time-limit allowed {len(judged)} of the {asked_for} scenarios.")
        return Simulation(
            instance=instance,
            policy=self._policy,
            settings=run.settings,
            seed=request.seed,
            promise=forecast_plan(forecast, fleet, threads) if given else promise,
            fleet=fleet,
            scenarios=judged,
            played=results[0],
            bounds=[_bound(instance, one) for one in results[0]],
            sizing=sizing,
            unsized=results[1] if sizing else (),
        )

    def _lower_effort(
        self, limit: TimeLimit, study: Study, run: Run, fleet: Ints, scenarios: ScenarioSet
    ) -> dict[str, float]:
        """The setting, if the limit would otherwise not allow even a few scenarios."""
        policy = self._solver
        if "effort" in self._settings or not (isinstance(policy, Policy) and policy.has_effort(run.instance)):
            return {}
        job = Job(replace(run, fleet=fleet), "timing", self._policy, "by type")
        runs = _FEWEST_RUNS_TO_SIZE if self._request.size else _FEWEST_RUNS
        if (effort := limit.affordable_effort(study, job, scenarios, runs)) == 1:
            return {}
        note(f"To keep --time-limit, {self._policy} runs with effort={effort:g}, which costs it some profit.")
        return {"effort": effort}


def _bound(instance: Instance, played: ScenarioResult) -> float:
    assert played.bound is not None
    if not (period := scored_days(instance).warm_up):
        return played.bound
    # Hindsight has no periods to score apart, so its lead over all days is shared evenly among them.
    return played.score + (played.bound - played.whole_score) * (period / instance.days)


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
    return Run(run.instance, built_in("rule"), rule_settings(run.settings), fleet=fleet)


def _checked(
    solver: Solver, instance: Instance, request: SimulationRequest
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The changes to `uncertainty`, and the policy's own settings."""
    problems = Problems()
    changes = {}
    own = {}
    for name, option in _OPTIONS.items():
        with problems.collecting():
            option.checked(f"--{name.replace('_', '-')}", getattr(request, name))
    for key, value in request.settings.items():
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
            instance.repeats or request.periods is None,
            "--periods is for an instance with horizon: repeating",
        )
        once = instance.repeats and isinstance(solver, Policy)
        check_playable(solver, replace(instance, horizon="once") if once else instance)
    if (fleet := request.fleet) is not None:
        if not takes_fleet(solver):
            problems.add(f"{solver.name} only finds a fleet for the rule. With --fleet, use --policy rule.")
        if "extra_fleet" in own:
            problems.add("--fleet gives the wagons, so extra_fleet would do nothing. Leave one of them out.")
        # Of the tables, only those that add wagons say which fleets are possible. The others judge the moves.
        tables = {name: rows for name, rows in instance.tables.items() if instance.rules[name].adds_wagons}
        open_end = replace(instance, horizon="once", end_stock="free", tables=tables, overdue=None)
        problems.add(*(f"--fleet: {one}" for one in replay(open_end, Plan(fleet, fleet[:0])).problems))
    problems.raise_any()
    return changes, own


def scenario_sets(
    instance: Instance, count: int | None, seed: int, size: bool
) -> tuple[ScenarioSet, ScenarioSet]:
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
    return (
        ScenarioSet(instance, for_sizing, (seed, "sizing")),
        ScenarioSet(instance, judged, (seed, "scenario")),
    )

"""Solves or simulates the cases of a what-if, side by side in one study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from railfleet.solvers.core.settings import Settings, require
from railfleet.solvers.core.solver import Run, Solver
from railfleet.solvers.errors import InputError, NoPlanError
from railfleet.solvers.problem.instance import Instance, Uncertainty
from railfleet.tuning.means import sample_mean
from railfleet.tuning.outcome import Estimate

from ...common.terminal import note
from ...plugins.solver import find_solver
from ...plugins.translating import as_solver_sees_it
from ...studies.study import Study, passing_study
from ..memory import free_bytes
from ..report.text import summary_of
from ..simulation.simulate import SimulationRequest, Simulator, checked_cpus
from ..solution import Solution
from ..solve import solve
from .cases import WhatIfCase, cases_of, read_vary

# Each has many runs under way, so a few keep all cores busy. More would only hold more memory.
_MOST_SIMULATED_AT_ONCE = 8


@dataclass(frozen=True)
class CaseFindings:
    """A case without a plan has only its `problem`."""

    case: WhatIfCase
    fleet: dict[str, int] = field(default_factory=dict)  # the wagons to own, by type
    estimates: dict[str, Estimate | None] = field(default_factory=dict)
    profits: list[float] = field(default_factory=list)  # by scenario
    solution: Solution | None = None
    problem: str = ""

    @property
    def figures(self) -> dict[str, float]:
        """Those of the user's rules."""
        return self.solution.figures if self.solution else {}

    @property
    def wagons(self) -> int | None:
        return sum(self.fleet.values()) if self.fleet else None


@dataclass(frozen=True)
class WhatIf:
    instance: Instance
    algorithm: str
    simulated: bool
    vary: dict[str, list[Any]]
    rows: list[CaseFindings]

    @property
    def first(self) -> CaseFindings:
        return next(row for row in self.rows if not row.problem)

    @property
    def figure_names(self) -> list[str]:
        return list(dict.fromkeys(name for row in self.rows for name in row.figures))

    def profit_change(self, row: CaseFindings) -> Estimate | None:
        """From the first case, scenario by scenario."""
        if row.problem or row is self.first:
            return None
        change = sample_mean(np.subtract(row.profits, self.first.profits))
        low, high = change.interval()
        return Estimate(change.value, low, high, len(row.profits))


def solve_each(
    assignments: Sequence[str],
    instance: Instance,
    algorithm: str,
    settings: Settings,
    *,
    threads: int | None,
    **options: Any,
) -> WhatIf:
    """`options` are those of `solve`."""
    require(options.get("front") is None, "--vary makes one plan for each case, so leave out --front")
    vary = read_vary(assignments)
    for key in vary:
        require(not key.startswith("uncertainty."), f"{key} changes no plan: use `railfleet simulate --vary`")
    solver = find_solver(algorithm, [Path()])
    try:
        cases = cases_of(vary, instance, solver, settings)
    finally:
        solver.release()
    cpus = checked_cpus(threads)
    at_once = _solves_at_once(solver, cases, cpus, options.get("time_limit"))

    def solved(case: WhatIfCase, share: int) -> CaseFindings:
        own_threads = share if "threads" in solver.options else None
        solution = solve(case.instance, algorithm, settings=case.settings, threads=own_threads, **options)
        summary = summary_of(solution)
        figures = {name: getattr(solution, name) for name in ("profit", "delay", "score", "gap")}
        figures["on_time"] = summary.total.on_time_share
        estimates = {name: None if v is None else Estimate(v, None, None, 1) for name, v in figures.items()}
        return CaseFindings(case, dict(solution.owned), estimates, [solution.profit], solution)

    with passing_study(cpus) as study:
        rows = _side_by_side(study, cases, solved, cpus, at_once)
    return WhatIf(instance, algorithm, simulated=False, vary=vary, rows=rows)


def simulate_each(
    assignments: Sequence[str],
    instance: Instance,
    policy: str,
    settings: Settings,
    *,
    threads: int | None,
    cluster: str | None,
    **options: Any,
) -> WhatIf:
    """`options` are those of `SimulationRequest`. The scenarios follow from the seed alone."""
    vary = read_vary(assignments)
    solver = find_solver(policy, [Path()])
    try:
        cases = cases_of(vary, instance, solver, settings)
    finally:
        solver.release()
    cpus = checked_cpus(threads)
    require(
        options.get("time_limit") is None,
        "--vary compares cases on the same scenarios, which --time-limit would cut short. Use --scenarios.",
    )

    def simulated(case: WhatIfCase, share: int) -> CaseFindings:
        forecast = case.instance
        if case is not cases[0] and not forecast.uncertainty:  # the first says that these are the defaults
            forecast = replace(forecast, uncertainty=Uncertainty())
        simulator = Simulator(forecast, SimulationRequest(policy, settings=case.settings, **options))
        found = simulator.run(study, share, case.name)
        return CaseFindings(case, found.owned, found.estimates(), [one.profit for one in found.played])

    with passing_study(cpus, cluster) as study:
        rows = _side_by_side(study, cases, simulated, cpus, at_once=min(cpus, _MOST_SIMULATED_AT_ONCE))
    return WhatIf(instance, policy, simulated=True, vary=vary, rows=rows)


def _solves_at_once(solver: Solver, cases: list[WhatIfCase], cpus: int, time_limit: float | None) -> int:
    """As many as have a core and fit the memory."""
    if time_limit and "threads" in solver.options:
        return 1  # on a share of the cores, a case would end with a worse plan than `solve` gives it
    runs = (as_solver_sees_it(Run(case.instance, solver, case.settings)) for case in cases)
    needed = max(map(solver.estimate_bytes, runs))
    return max(min(cpus, free_bytes() // needed), 1) if needed else cpus


def _side_by_side(
    study: Study,
    cases: list[WhatIfCase],
    compute: Callable[[WhatIfCase, int], CaseFindings],
    cpus: int,
    at_once: int,
) -> list[CaseFindings]:
    """`compute` is given a case and its cores. A case without a plan is a finding, unless all are."""
    at_once = min(at_once, len(cases))
    failures = {}

    def findings(number: int, case: WhatIfCase) -> CaseFindings:
        note(f"Case {number} of {len(cases)}: {case.name}")
        # The last cases take the cores that no further case will need.
        share = cpus // min(at_once, len(cases) - (number - 1) // at_once * at_once)
        try:
            return compute(case, share)
        except (NoPlanError, InputError) as error:
            failures[number] = error
            return CaseFindings(case, problem=" ".join(str(error).split()))

    works = [partial(findings, number, case) for number, case in enumerate(cases, start=1)]
    rows = study.side_by_side(works, at_once)
    if len(failures) == len(cases):
        raise failures[len(cases)]
    return rows

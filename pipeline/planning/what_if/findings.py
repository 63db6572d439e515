"""Solves or simulates each case."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from railfleet.solvers.core.settings import Settings, require
from railfleet.solvers.errors import InputError, NoPlanError
from railfleet.solvers.problem.instance import Instance, Uncertainty
from railfleet.solvers.problem.rules.fleet_limits import wagons_to_own
from railfleet.tuning.outcome import Estimate

from ...analysis.means import sample_mean
from ...common.terminal import note
from ...plugins.solver import find_solver
from ..report.text import summary_of
from ..simulation.simulate import simulate
from ..solution import Solution
from ..solve import solve
from .cases import WhatIfCase, cases_of, read_vary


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
    source: Path,
    algorithm: str,
    settings: Settings,
    **options: Any,
) -> WhatIf:
    """`options` are those of `solve`."""
    require(options.get("front") is None, "--vary makes one plan for each case, so leave out --front")
    vary = read_vary(assignments)
    for key in vary:
        require(not key.startswith("uncertainty."), f"{key} changes no plan: use `railfleet simulate --vary`")

    def solved(case: WhatIfCase, _: int) -> CaseFindings:
        solution = solve(case.instance, algorithm, settings=case.settings, **options)
        summary = summary_of(solution)
        figures = {name: getattr(solution, name) for name in ("profit", "delay", "score", "gap")}
        figures["on_time"] = summary.total.on_time_share
        estimates = {name: None if v is None else Estimate(v, None, None, 1) for name, v in figures.items()}
        in_service = np.array([usage.wagons for usage in summary.by_type.values()])
        owned = dict(zip(instance.wagon_types, wagons_to_own(case.instance, in_service), strict=True))
        return CaseFindings(case, owned, estimates, [solution.profit], solution)

    return WhatIf(
        instance, algorithm, False, vary, _each(vary, instance, source, algorithm, settings, solved)
    )


def simulate_each(
    assignments: Sequence[str],
    instance: Instance,
    source: Path,
    policy: str,
    settings: Settings,
    **options: Any,
) -> WhatIf:
    """`options` are those of `simulate`, whose scenarios follow from the seed alone."""
    vary = read_vary(assignments)

    def simulated(case: WhatIfCase, number: int) -> CaseFindings:
        forecast = case.instance
        if number > 1 and not forecast.uncertainty:  # the first has said that these are the defaults
            forecast = replace(forecast, uncertainty=Uncertainty())
        found = simulate(forecast, policy, settings=case.settings, **options)
        return CaseFindings(case, found.owned, found.estimates(), [one.profit for one in found.played])

    return WhatIf(instance, policy, True, vary, _each(vary, instance, source, policy, settings, simulated))


def _each(
    vary: dict[str, list[Any]],
    instance: Instance,
    source: Path,
    algorithm: str,
    settings: Settings,
    compute: Callable[[WhatIfCase, int], CaseFindings],
) -> list[CaseFindings]:
    """That a limit cannot be met is a finding too, unless it is the only one."""
    solver = find_solver(algorithm, [Path()])
    rows = []
    try:
        cases = cases_of(vary, instance, source, solver, settings)
    finally:
        solver.release()
    for number, case in enumerate(cases, start=1):
        note(f"Case {number} of {len(cases)}: {case.name}")
        try:
            rows.append(compute(case, number))
        except (NoPlanError, InputError) as error:
            rows.append(CaseFindings(case, problem=" ".join(str(error).split())))
            failure = error
    if all(row.problem for row in rows):
        raise failure
    return rows

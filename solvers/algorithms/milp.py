"""`milp`: HiGHS on the plain integer programme that `export` writes, as a baseline for other solvers."""

import math

import numpy as np

from ..core.result import FrontPoint, Result, verified
from ..core.settings import Setting
from ..core.solver import Run, Solver, exact_revision, modelled_features
from ..problem.instance import Instance

_USUAL_SECONDS = 60.0
# HiGHS's own names and defaults. None of them changes what counts as a solution.
_SWITCHES = {
    "mip_allow_restart": True,
    "mip_allow_cut_separation_at_nodes": True,
    "mip_detect_symmetry": True,
    "mip_heuristic_run_feasibility_jump": True,
    "mip_heuristic_run_rens": True,
    "mip_heuristic_run_rins": True,
    "mip_heuristic_run_root_reduced_cost": True,
    "mip_heuristic_run_shifting": False,
    "mip_heuristic_run_zi_round": False,
}
_LARGEST = 2**31 - 1


class Milp(Solver):
    name = "milp"
    # They are implicit, so that runs which were stored before they existed keep their keys.
    settings = {
        "presolve": Setting(str, "choose", choices=("choose", "on", "off"), implicit=True),
        "mip_lp_solver": Setting(str, "choose", choices=("choose", "simplex", "ipx"), implicit=True),
        "mip_heuristic_effort": Setting(float, 0.05, least=0, most=1, implicit=True),
        "mip_pscost_minreliable": Setting(int, 8, least=0, most=_LARGEST, implicit=True),
        "mip_lp_age_limit": Setting(int, 10, least=0, most=2**15 - 1, implicit=True),
        "mip_pool_soft_limit": Setting(int, 10_000, least=1, most=_LARGEST, implicit=True),
        **{name: Setting(bool, default, implicit=True) for name, default in _SWITCHES.items()},
    }
    space = {
        "presolve": ["choose", "off"],
        "mip_lp_solver": ["choose", "ipx"],
        "mip_heuristic_effort": {"low": 0.01, "high": 1, "log": True},
        "mip_pscost_minreliable": [0, 2, 8, 16],
        "mip_lp_age_limit": {"low": 2, "high": 50, "log": True},
        "mip_pool_soft_limit": {"low": 1, "high": 10_000, "log": True},
        **{name: [True, False] for name in _SWITCHES},
    }
    options = frozenset({"settings", "fleet"})
    stops_early = True

    def features_for(self, instance: Instance) -> set[str]:
        return modelled_features(instance)

    def revision_for(self, instance: Instance) -> str:
        return exact_revision(instance)

    def solve(self, run: Run) -> Result:
        from ..model.first_plan import first_flows
        from ..model.integer_flows import checked_flows, to_plan
        from ..model.lp.clock import Clock
        from ..model.lp.highs import RestrictedProblem
        from ..model.mps import full_programme

        started = run.now()
        clock = Clock.for_run(run, run.budget.seconds or _USUAL_SECONDS)
        whole = Clock.for_run(run, (run.whole_budget or run.budget).seconds or _USUAL_SECONDS)
        programme, flows = first_flows(full_programme(run.instance, run.fleet), None, whole)
        problem = RestrictedProblem(programme, np.arange(programme.columns))
        problem.branching[:] = True
        problem.options = {"random_seed": run.seed % 2**31, "mip_lp_solver": "choose", **run.settings}
        if "mip_heuristic_effort" in run.settings:  # HiGHS would take 1 for a whole-numbered option's value
            problem.options["mip_heuristic_effort"] = float(run.settings["mip_heuristic_effort"])
        progress = [[0, run.now() - started, programme.value(flows)]]
        target = math.inf if run.target is None else run.target

        def watch(value: float, bound: float) -> None:
            if value > progress[-1][2]:
                progress.append([0, run.now() - started, value])
            if progress[-1][2] >= target:
                clock.cancelled.set()

        answer = problem.solve_integer(clock, 0.0, None, watch)
        if answer.flows is not None and (found := checked_flows(programme, answer.flows)) is not None:
            flows = max(flows, found, key=programme.value)
        plan = to_plan(run.instance, [(programme, flows)])
        best = verified(run.instance, plan, programme.profit(flows), round(programme.delay(flows)))
        seconds = run.now() - started
        stopped_by = "gap" if answer.finished else "time_limit"
        if best.score >= target:
            stopped_by = "target"
        front = [FrontPoint(best.profit, best.delay, plan.copy)]
        curve = np.array([*(row for row in progress if row[2] < best.score), [0, seconds, best.score]])
        return Result(plan, best.profit, best.delay, best.score, seconds, stopped_by, front, curve=curve)

    def estimate_seconds(self, run: Run) -> float:
        return run.budget.seconds or _USUAL_SECONDS

    def estimate_bytes(self, run: Run) -> int:
        from ..model.memory import bytes_to_export

        return 4 * bytes_to_export(run.instance)


SOLVER = Milp()

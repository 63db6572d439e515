"""`milp`: HiGHS on the plain integer programme that `export` writes, as a baseline for other solvers."""

import time

import numpy as np

from ..core.result import FrontPoint, Result, verified
from ..core.solver import Run, Solver, modelled_features
from ..problem.instance import Instance

_USUAL_SECONDS = 60.0


class Milp(Solver):
    name = "milp"
    options = frozenset({"fleet"})

    def features_for(self, instance: Instance) -> set[str]:
        return modelled_features(instance)

    def solve(self, run: Run) -> Result:
        from ..model.first_plan import first_flows
        from ..model.integer_flows import checked_flows, to_plan
        from ..model.lp.clock import Clock
        from ..model.lp.highs import RestrictedProblem
        from ..model.mps import full_programme

        started = time.perf_counter()
        clock = Clock.after(run.budget.seconds or _USUAL_SECONDS)
        programme, flows = first_flows(full_programme(run.instance, run.fleet))
        problem = RestrictedProblem(programme, np.arange(programme.columns))
        problem.branching[:] = True
        problem.options = {"random_seed": run.seed % 2**31, "mip_lp_solver": "choose"}
        answer = problem.solve_integer(clock, 0.0, None, lambda value, bound: None)
        if answer.flows is not None and (found := checked_flows(programme, answer.flows)) is not None:
            flows = max(flows, found, key=programme.value)
        plan = to_plan(run.instance, [(programme, flows)])
        best = verified(run.instance, plan, programme.profit(flows), round(programme.delay(flows)))
        seconds = time.perf_counter() - started
        stopped_by = "gap" if answer.finished else "time_limit"
        front = [FrontPoint(best.profit, best.delay, plan.copy)]
        curve = np.array([[0, seconds, best.score]])
        return Result(plan, best.profit, best.delay, best.score, seconds, stopped_by, front, curve=curve)

    def estimate_seconds(self, run: Run) -> float:
        return run.budget.seconds or _USUAL_SECONDS

    def estimate_bytes(self, run: Run) -> int:
        from ..model.memory import bytes_to_export

        return 4 * bytes_to_export(run.instance)


SOLVER = Milp()

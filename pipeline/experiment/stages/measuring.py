"""A run's error, by tuning's objective."""

import math

import numpy as np

from railfleet.solvers.core.solver import Run
from railfleet.solvers.errors import RailfleetError
from railfleet.tuning.task import SHARES, Measurement

from ...analysis.effort import Effort, steps
from ...analysis.indicators import indicators
from ...store.record import StoredResult
from ..config.definition import Tuning
from ..config.uncertainty import Role
from .context import Context

# The gap that `anytime` counts until a run has a plan, unless its first plan is worse still.
_GAP_WITHOUT_A_PLAN = 1.0


class Measurer:
    def __init__(self, context: Context, tuning: Tuning) -> None:
        self._context = context
        self._tuning = tuning
        self._objective = tuning.objective

    def measure(self, run: Run, output: StoredResult | None, role: Role) -> Measurement:
        if output is None:
            return Measurement(None)
        self._context.gap(run.instance, output)  # raises for a score above the bound
        gap = float(self._gaps(run, output, role, np.array(output.score)))
        error = gap
        shortfall = 0.0
        stopped = run.whole_budget is not None
        if self._objective.has_target:
            assert run.target is not None
            shortfall = max(float(self._gaps(run, output, role, np.array(output.score - run.target), 0)), 0)
            stopped = stopped and bool(shortfall)
            error = self._effort_to_target(run, output, reached=not shortfall)
        elif self._objective.name == "hypervolume":
            error = 1 - indicators(output.front, self._context.facts[run.instance.name].result()).hypervolume
        elif self._objective.name == "anytime":
            error = self._mean_gap(run, output, role)
        elif self._objective.function:
            error = self._objective.function(self._figures(run, output))
        return Measurement(
            error=error,
            evaluations=output.evaluations,
            seconds=output.seconds + output.waited,
            stopped=stopped,
            early=self._early_gaps(run, output, role)
            if self._objective.name == "gap" and not stopped
            else (),
            shortfall=shortfall,
        )

    def _gaps(
        self, run: Run, output: StoredResult, role: Role, scores: np.ndarray, top: float | None = None
    ) -> np.ndarray:
        """How far `scores` are under `top`, or else under the bound, as shares of the bound."""
        bound = self._context.bound(run.instance, output)
        return np.maximum((bound if top is None else top) - scores, 0) / self._context.scale(
            run.instance, bound, role
        )

    def _effort_to_target(self, run: Run, output: StoredResult, reached: bool) -> float:
        """Waiting counts as time, since nobody wants settings that sleep. Queueing for a core does not."""
        by_time = self._objective.name == "time"
        if reached and not (by_time or output.evaluations):
            raise RailfleetError(
                f"{run.solver.name} reached the target and counted no evaluations, so it cannot be tuned for "
                "those. Score its plans with evaluator(plan), or use `objective: time`."
            )
        budget = run.budget
        own = self._tuning.budget
        limit = (budget.seconds or own.seconds) if by_time else (budget.evaluations or own.evaluations)
        assert limit
        whole = run.whole_budget
        spent = output.seconds + output.waited if by_time else output.evaluations
        if reached:
            return spent if whole else min(spent, self._objective.penalty * limit)
        # Of a run that was stopped early, all that is known is that it needs more than it had.
        return max(limit, spent) if whole else self._objective.penalty * limit

    def _effort(self, run: Run) -> tuple[Effort, float]:
        """What the run's budget counts, and how much of it there is."""
        budget = run.budget if run.budget.evaluations or run.budget.seconds else self._tuning.budget
        return (
            ("evaluations", budget.evaluations)
            if budget.evaluations
            else ("seconds", budget.seconds or math.inf)
        )

    def _mean_gap(self, run: Run, output: StoredResult, role: Role) -> float:
        """The area under the gap's curve, divided by the budget."""
        effort, limit = self._effort(run)
        spent, scores = steps(output, effort)
        if effort == "seconds":
            spent = spent + output.waited  # nobody knows when it waited, so that counts as first
        gaps = self._gaps(run, output, role, scores)
        lasted = np.diff(np.minimum([0, *spent, limit], limit))
        return float(lasted @ np.append(max(gaps[0], _GAP_WITHOUT_A_PLAN), gaps) / limit)

    def _early_gaps(self, run: Run, output: StoredResult, role: Role) -> tuple[float, ...]:
        """Nothing, for a run that left most of its budget: that is not what its length depends on."""
        effort, limit = self._effort(run)
        if not output.curve or getattr(output, effort) < SHARES[-1] * limit:
            return ()
        spent, scores = steps(output, effort)
        gaps = np.append(math.inf, self._gaps(run, output, role, scores))
        return tuple(
            gaps[
                np.searchsorted(
                    spent,
                    np.ceil(limit * np.array(SHARES))
                    if effort == "evaluations"
                    else limit * np.array(SHARES),
                    side="right",
                )
            ].tolist()
        )

    def _figures(self, run: Run, output: StoredResult) -> dict[str, object]:
        own = ("profit", "delay", "score", "evaluations", "iterations", "seconds", "waited", "stopped_by")
        return {name: getattr(output, name) for name in (*own, "curve", "on_time", "figures")} | {
            "instance": run.instance.name,
            "settings": run.settings,
            "seed": run.seed,
            "bound": self._context.bound(run.instance, output),
            "gap": self._context.gap(run.instance, output),
            "fleet": sum(output.fleet),
        }

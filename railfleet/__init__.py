"""Railfleet sizes and routes a freight wagon fleet. The names in `__all__` are its whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from railfleet.pipeline.experiment.runner import ExperimentResult, run_experiment
    from railfleet.pipeline.files.instance.generating import generate
    from railfleet.pipeline.files.instance.reader import load_instance
    from railfleet.pipeline.files.variation.varied import vary_instance
    from railfleet.pipeline.frames.plans import load_plan
    from railfleet.pipeline.frames.results import Results, load_results
    from railfleet.pipeline.planning.learning.making import make_env
    from railfleet.pipeline.planning.simulation.api import SimulationResult, draw_scenarios, simulate
    from railfleet.pipeline.planning.solution import Solution
    from railfleet.pipeline.planning.solve import solve
    from railfleet.pipeline.plugins.trainer import report_figures
    from railfleet.solvers.allocation.evaluator import Evaluator
    from railfleet.solvers.core.declaration import Candidate, solver
    from railfleet.solvers.core.solver import Budget
    from railfleet.solvers.errors import InputError, InvalidPlanError, NoPlanError, RailfleetError
    from railfleet.solvers.problem.instance import Instance
    from railfleet.solvers.problem.own_rules.declaration import Rule
    from railfleet.solvers.problem.plan import Plan
    from railfleet.solvers.problem.replay import replay

__version__ = "0.4.0"

__all__ = [
    "Budget",
    "Candidate",
    "Evaluator",
    "ExperimentResult",
    "InputError",
    "Instance",
    "InvalidPlanError",
    "NoPlanError",
    "Plan",
    "RailfleetError",
    "Results",
    "Rule",
    "SimulationResult",
    "Solution",
    "draw_scenarios",
    "generate",
    "load_instance",
    "load_plan",
    "load_results",
    "make_env",
    "replay",
    "report_figures",
    "run_experiment",
    "simulate",
    "solve",
    "solver",
    "vary_instance",
]

# Imported on first use, so that the command starts at once.
_HOMES = {
    "pipeline.experiment.runner": ("ExperimentResult", "run_experiment"),
    "pipeline.files.instance.generating": ("generate",),
    "pipeline.files.instance.reader": ("load_instance",),
    "pipeline.files.variation.varied": ("vary_instance",),
    "pipeline.frames.plans": ("load_plan",),
    "pipeline.frames.results": ("Results", "load_results"),
    "pipeline.planning.learning.making": ("make_env",),
    "pipeline.planning.simulation.api": ("SimulationResult", "draw_scenarios", "simulate"),
    "pipeline.planning.solution": ("Solution",),
    "pipeline.planning.solve": ("solve",),
    "pipeline.plugins.trainer": ("report_figures",),
    "solvers.errors": ("InputError", "InvalidPlanError", "NoPlanError", "RailfleetError"),
    "solvers.allocation.evaluator": ("Evaluator",),
    "solvers.core.declaration": ("Candidate", "solver"),
    "solvers.problem.instance": ("Instance",),
    "solvers.problem.own_rules.declaration": ("Rule",),
    "solvers.problem.plan": ("Plan",),
    "solvers.problem.replay": ("replay",),
    "solvers.core.solver": ("Budget",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

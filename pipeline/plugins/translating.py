"""Decides what a solver is shown of a user's rules."""

from dataclasses import replace

from railfleet.solvers.core.solver import Run
from railfleet.solvers.translation.translated import translated

from .solver import PluginSolver


def as_solver_sees_it(run: Run) -> Run:
    """Our solvers get the rules as prices and rows. A user's gets the instance by which it is judged."""
    if not run.instance.added_rules or isinstance(run.solver, PluginSolver):
        return run
    return replace(run, instance=translated(run.instance))

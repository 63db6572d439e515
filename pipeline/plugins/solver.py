"""A user's function as a `Solver`, and the lookup that `solve` and `run` share."""

import inspect
from collections.abc import Sequence
from numbers import Real
from pathlib import Path

from railfleet.solvers import registry
from railfleet.solvers.core.declaration import Declaration, declaration_of
from railfleet.solvers.core.result import Result
from railfleet.solvers.core.settings import Setting, Settings, plain, problems_of, require
from railfleet.solvers.core.solver import Budget, Run, Solver
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import MODEL_FEATURES

from .loading import describe_error, loaded
from .source import Plugin, find_plugin

_ANY_VALUE = Setting(object)
_KIND_BY_DEFAULT: dict[type, type] = {bool: bool, int: Real, float: float, str: str}


def find_solver(use: str, folders: Sequence[Path]) -> Solver:
    """A built-in algorithm by its name, or a user's `file.py:function`, looked for in `folders`."""
    if isinstance(use, str) and (":" in use or use.endswith(".py")):
        return PluginSolver(find_plugin(use, folders))
    return registry.built_in(use)


class PluginSolver(Solver):
    # It may return whole plans, and the replay judges those. Only the evaluator refuses an instance.
    features = frozenset(MODEL_FEATURES)

    def __init__(self, plugin: Plugin) -> None:
        self.plugin, self.name, self.results_version = plugin, plugin.use, plugin.digest
        declaration = self._declaration()
        self._open, declaration = declaration is None, declaration or Declaration()
        self.space = declaration.space
        self.settings = {
            name: Setting(_KIND_BY_DEFAULT.get(type(default), object), default, nullable=True)
            for name, default in plain(declaration.defaults).items()
        }
        require(
            not problems_of(dict.fromkeys(self.defaults, _ANY_VALUE), self.defaults),
            "a solver's defaults must be numbers, texts, true, false, None, or lists of them",
        )
        missing = [name for name in self.space if name not in self.settings]
        require(not missing, f"{plugin.function} declares a space for {', '.join(missing)} but no default")

    @property
    def identity(self) -> str:
        return self.results_version

    def solve(self, run: Run) -> Result:
        from railfleet.solvers.heuristics.function_solver import run_function

        with loaded(self.plugin) as function:
            return run_function(function, run)

    def warm_up(self, run: Run) -> None:
        from railfleet.solvers.simulation.evaluator import Evaluator

        Evaluator(run.instance, Budget(1))
        self._declaration()

    def problems(self, values: Settings) -> dict[str, str]:
        """A function that declares nothing takes any setting."""
        return (
            problems_of(dict.fromkeys(values, _ANY_VALUE), values) if self._open else super().problems(values)
        )

    def conflicts(self, settings: Settings) -> dict[str, str]:
        check = (self._declaration() or Declaration()).check
        try:
            passed = check is None or check(plain(settings))
        except Exception as error:
            return {"": f"the solver's check raised {describe_error(error)}"}
        return {} if passed else {"": f"the solver's check refuses the settings {settings}"}

    def _declaration(self) -> Declaration | None:
        try:
            with loaded(self.plugin) as function:
                declaration = declaration_of(function)
        except (Exception, SystemExit) as error:
            raise InputError(f"{self.plugin.module} cannot be loaded: {describe_error(error)}") from None
        try:
            inspect.signature(function).bind(*range(5))
        except TypeError:
            raise InputError(
                f"{self.plugin.function} must take (instance, settings, seed, budget, evaluator)"
            ) from None
        return declaration

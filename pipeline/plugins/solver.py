"""A user's function as a `Solver`, and the lookup that `solve` and `run` share."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any

from railfleet.solvers import registry
from railfleet.solvers.allocation.choices import RULE_SETTINGS, RULE_SPACE
from railfleet.solvers.core.result import Result
from railfleet.solvers.core.settings import Setting, Settings, plain, problems_of
from railfleet.solvers.core.solver import Run, Solver, hang_limit, hung_message
from railfleet.solvers.errors import InputError, SolverError
from railfleet.solvers.policies.best_plans import forecast_plan
from railfleet.solvers.policies.morning import Morning, Moves
from railfleet.solvers.policies.policy import Controller, Policy
from railfleet.solvers.problem.instance import Instance, Uncertainty

from ..common.machine import versions
from .libraries import is_installed, library_versions
from .process import ProcessDied, SolverProcess
from .source import Plugin, find_plugin, plugin_of_function

_ANY_VALUE = Setting(object)
_KIND_BY_DEFAULT: dict[type, type] = {bool: bool, int: Real, float: float, str: str}
# The system may have ended the process for another's use of memory, so a death is tried again.
_MOST_DEATHS = 4


def find_solver(use: str | Callable[..., Any], folders: Sequence[Path]) -> Solver:
    """A built-in algorithm by its name, a function, or a `file.py:function` to look for in `folders`."""
    if callable(use):
        return PluginSolver(plugin_of_function(use)).as_declared()
    if isinstance(use, str) and (":" in use or use.endswith(".py")):
        return PluginSolver(find_plugin(use, folders)).as_declared()
    return registry.built_in(use)


def solver_versions(solver: Solver) -> dict[str, str]:
    """The versions of all the installed code that could change its results."""
    return versions(solver.libraries) | (solver.imported_versions if isinstance(solver, PluginSolver) else {})


class PluginSolver(Solver):
    """The user's code is never imported here. It runs in a `SolverProcess`, and its answers are replayed."""

    stops_early = True  # its evaluator stops it, and the function is told of the whole budget

    def __init__(self, plugin: Plugin) -> None:
        self.plugin = plugin
        self.name = plugin.use
        self.results_version = plugin.digest
        self._process = SolverProcess(plugin)
        try:
            declared = self._process.ask("declaration")
            self._is_policy = self._process.ask("is_policy")
            self.trains: bool = self._process.ask("trains")
            self._imported = set(self._process.ask("imported"))
        except SolverError as error:
            self.release()
            died = f"{plugin.module} cannot be loaded: it ended its process, with {error}"
            raise InputError(died if isinstance(error, ProcessDied) else str(error)) from None
        self._open = declared is None
        self._checks = bool(declared and declared["checks"])
        if not self._checks:
            self.release()
        if declared:
            self.space = declared["space"]
            self.settings = {
                name: Setting(_KIND_BY_DEFAULT.get(type(default), object), default, nullable=True)
                for name, default in declared["defaults"].items()
            }
        if not self._is_policy:  # its evaluator takes them
            rule = {name: replace(one, implicit=True) for name, one in RULE_SETTINGS.items()}
            self.settings = {
                **self.settings,
                **{name: rule[name] for name in rule if name not in self.settings},
            }
            self.wide_space = {**RULE_SPACE, **self.space}
        if missing := [name for name in self.space if name not in self.settings]:
            raise InputError(f"{plugin.function} declares a space for {', '.join(missing)} but no default")

    def features_for(self, instance: Instance) -> Collection[str]:
        """It may return whole plans, and the replay judges those. Only the evaluator refuses an instance."""
        return instance.features

    def as_declared(self) -> Solver:
        """Only the solver's own process can tell a policy from a search."""
        return PluginPolicy(self) if self._is_policy else self

    @property
    def identity(self) -> str:
        return self.results_version

    @cached_property
    def imported_versions(self) -> dict[str, str]:
        """Of the installed code that it imports, as this machine has it."""
        modules = {*self.plugin.imports, *self._imported, *filter(is_installed, self.plugin.named_modules)}
        return library_versions(modules - self.plugin.own_modules)

    def solve(self, run: Run) -> Result:
        from railfleet.solvers.heuristics.function_solver import Call, result_of_answers

        request = ("run", run.instance.fingerprint, Call.of(run), run.model)
        budget = run.whole_budget or run.budget
        for _ in range(_MOST_DEATHS):
            try:
                self._process.prepare(run.instance)
                answers = self._process.ask(*request, seconds=hang_limit(budget), clock=run.clock)
                return result_of_answers(run, answers)
            except TimeoutError:
                raise SolverError(hung_message(budget)) from None
            except ProcessDied as death:
                cause = str(death)
        raise SolverError(f"its worker died {_MOST_DEATHS} times ({cause})")

    def warm_up(self, run: Run) -> None:
        with suppress(ProcessDied):  # `solve` tries again, and says so if that fails
            self._process.prepare(run.instance)

    def outside_seconds(self) -> float:
        return self._process.cpu_seconds

    def completed(self, settings: Settings) -> Settings:
        """The caller fills in the defaults, and leaves out a conditional parameter that is inactive."""
        return settings

    def end_run(self) -> dict[str, float]:
        """Returns the figures that its code has reported since the last call."""
        self._process.stop_if_grown()
        figures = self._process.figures
        self._process.figures = {}
        return figures

    def take_printed(self) -> str:
        """What its code has printed since the last call."""
        return self._process.printed.take()

    def release(self) -> None:
        self._process.stop()

    def problems(self, values: Settings) -> dict[str, str]:
        """A function that declares nothing takes any setting."""
        return (
            problems_of(dict.fromkeys(values, _ANY_VALUE), values) if self._open else super().problems(values)
        )

    def conflicts(self, settings: Settings) -> dict[str, str]:
        try:
            passed = not self._checks or self._process.ask("check", plain(settings))
        except SolverError as error:
            return {"": f"the solver's check raised {error}"}
        return {} if passed else {"": f"the solver's check refuses the settings {settings}"}


class PluginPolicy(Policy, PluginSolver):
    """Its process is sent the forecast, and then each morning. The scenario stays in this one."""

    def __init__(self, loaded: PluginSolver) -> None:
        vars(self).update(vars(loaded))

    def features_for(self, instance: Instance) -> Collection[str]:
        """Only those that the day loop can play."""
        return self.features

    def start(self, run: Run, uncertainty: Uncertainty) -> Controller:
        limit = hang_limit(run.budget)
        spent = 0.0

        def ask(when: str, *request: Any) -> Any:
            nonlocal spent
            started = run.now()
            left = None if limit is None else max(limit - spent, 0)
            try:
                return self._process.ask(*request, seconds=left, clock=run.clock)
            except TimeoutError:
                raise SolverError(f"{when}, {hung_message(run.budget)}") from None
            except ProcessDied as death:
                raise SolverError(f"{when}, the policy ended its process, with {death}") from None
            except SolverError as error:
                raise SolverError(f"{when}, the policy raised {error}") from None
            finally:
                spent += run.now() - started

        def moves(morning: Morning) -> Moves:
            fields = {name: value for name, value in vars(morning).items() if name != "forecast"}
            return ask(f"on day {morning.day}", "moves", fields)

        # Before the policy starts, since its process ends when it has been idle for some seconds.
        default = forecast_plan(run.instance).plan.fleet if run.fleet is None else run.fleet
        own = ask(
            "before day 1",
            "start_policy",
            run.instance.with_reading(),
            run.settings,
            run.seed,
            run.fleet is None,
            run.model,
        )
        return Controller(default if own is None else own, moves)

    def warm_up(self, run: Run) -> None:
        if run.fleet is None:
            forecast_plan(run.instance)
        with suppress(ProcessDied):  # `start` tries again, and says so if that fails
            self._process.ask("is_policy")

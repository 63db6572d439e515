"""An algorithm under its label: one of ours or a user's, with its settings and its search space."""

import importlib.util
import inspect
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from railfleet.solvers.core.declaration import Declaration, declaration_of
from railfleet.solvers.core.settings import build_settings, require
from railfleet.solvers.errors import InputError, suggestion
from railfleet.solvers.heuristics.settings import SETTINGS
from railfleet.tuning.outcome import Settings

from ...files import bundled
from ...files.formats.yaml_reader import load_yaml
from ...plugins.loading import describe_error, loaded
from ...plugins.source import Plugin, find_plugin

_NSGA2 = "railfleet.solvers.heuristics.nsga2:solve"
NAMES = (*SETTINGS, "nsga2")


@dataclass(frozen=True)
class Solver:
    use: str
    defaults: Settings
    space: dict[str, Any]  # as written
    check: Callable[[Settings], object]  # raises InputError
    whole: dict[str, bool]  # for the settings whose type is known
    plugin: Plugin | None = None
    declared: bool = True  # whether `defaults` names every setting

    def require_known(self, name: str) -> None:
        known = name in self.defaults or not self.declared
        require(known, f'{self.use} has no setting "{name}". {suggestion(name, self.defaults)}'.strip())


@dataclass(frozen=True)
class Algorithm:
    label: str
    solver: Solver
    fixed: Settings

    def settings(self, tuned: Settings) -> Settings:
        return self.solver.defaults | tuned | self.fixed

    def valid(self, tuned: Settings) -> bool:
        try:
            self.solver.check(self.settings(tuned))
        except InputError:
            return False
        return True


def find_solver(use: str, folders: Sequence[Path]) -> Solver:
    if use in SETTINGS:
        kind = SETTINGS[use]
        space = load_yaml(bundled.SPACES / f"{use}.yaml").data
        whole = {field.name: field.type is int for field in fields(kind)}
        return Solver(use, asdict(kind()), space, lambda values: build_settings(kind, values), whole)
    if use == "nsga2":
        require(
            bool(importlib.util.find_spec("pymoo")), "nsga2 needs pymoo: install Railfleet's extra [nsga2]"
        )
        return _own_solver(use, find_plugin(_NSGA2, ()))
    if ":" not in use and not use.endswith(".py"):
        raise InputError(
            f'unknown algorithm "{use}". {suggestion(use, NAMES)} Your own needs `use: file.py:function`.'
        )
    plugin = find_plugin(use, folders)
    return _own_solver(plugin.use, plugin)


def _own_solver(use: str, plugin: Plugin) -> Solver:
    try:
        with loaded(plugin) as function:
            declaration = declaration_of(function)
    except (Exception, SystemExit) as error:
        raise InputError(f"{plugin.module} cannot be loaded: {describe_error(error)}") from None
    try:
        inspect.signature(function).bind(*range(5))
    except TypeError:
        raise InputError(
            f"{plugin.function} must take (instance, settings, seed, budget, evaluator)"
        ) from None
    told = declaration or Declaration()
    defaults = _plain(told.defaults)
    missing = [name for name in told.space if name not in defaults]
    require(not missing, f"{plugin.function} declares a space for {', '.join(missing)} but no default")

    def check(values: Settings) -> None:
        for name, value in values.items():
            if _kind(defaults.get(name)) not in ("", _kind(value)) and value is not None:
                raise InputError(f"{name} must be {_kind(defaults[name])}, not {value!r}")
        try:
            passed = told.check is None or told.check(dict(values))
        except Exception as error:
            raise InputError(f"the solver's check raised {describe_error(error)}") from None
        require(bool(passed), f"the solver's check refuses the settings {values}")

    whole = {name: False for name, value in defaults.items() if isinstance(value, float)}
    return Solver(use, defaults, told.space, check, whole, plugin, declared=declaration is not None)


def _plain(defaults: Settings) -> Settings:
    try:
        return json.loads(json.dumps(defaults, allow_nan=False))
    except (TypeError, ValueError):
        raise InputError(
            "a solver's defaults must be numbers, texts, true, false, None, or lists of them"
        ) from None


def _kind(value: object) -> str:
    if isinstance(value, bool):
        return "true or false"
    return "a number" if isinstance(value, int | float) else "a text" if isinstance(value, str) else ""

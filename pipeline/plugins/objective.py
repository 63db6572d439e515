"""A user's function of a run, which tuning minimises. Like a solver, it has a process of its own."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from railfleet.solvers.errors import InputError, RailfleetError, SolverError

from .process import SolverProcess
from .source import find_plugin, plugin_of_function


class UserObjective:
    def __init__(self, use: str | Callable[..., Any], folders: Sequence[Path]) -> None:
        self.plugin = plugin_of_function(use) if callable(use) else find_plugin(use, folders)
        self._process = SolverProcess(self.plugin)
        try:
            self._process.ask("check_objective")
        except SolverError as error:
            raise InputError(str(error)) from None
        finally:
            self.release()

    def __call__(self, figures: dict[str, Any]) -> float:
        """A fault in it would spoil every run alike, so it stops the experiment."""
        try:
            value = self._process.ask("objective", figures)
        except SolverError as error:
            raise RailfleetError(f"the objective {self.plugin.function} failed: {error}") from None
        if not math.isfinite(value):
            raise RailfleetError(f"the objective {self.plugin.function} returned {value}: it must be finite")
        return float(value)

    def release(self) -> None:
        self._process.stop()

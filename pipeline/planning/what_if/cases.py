"""The cases that `--vary` asks for. All are checked before the first is computed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from railfleet.solvers.core.settings import Settings, require
from railfleet.solvers.core.solver import Solver
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Instance

from ...common.safe_text import quoted
from ...files.variation.values import Changes, combinations_of, shown, typed_values, varied_setting
from ...files.variation.varied import varied
from ...plugins.solver import PluginSolver


@dataclass(frozen=True)
class WhatIfCase:
    varied: Changes
    instance: Instance
    settings: Settings  # the algorithm's

    @property
    def name(self) -> str:
        return _named(self.varied)


def read_vary(assignments: Sequence[str]) -> dict[str, list[Any]]:
    vary: dict[str, list[Any]] = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        texts = text.split(",")
        example = "as in delay_cost=0,500 or lanes.revenue=x0.9,x1.1"
        require(
            key and all(map(str.strip, texts)), f"--vary {quoted(assignment)} must be KEY=A,B,C, {example}"
        )
        require(key not in vary, f"--vary {key} is given twice")
        try:
            vary[key] = typed_values(text)
        except InputError as error:
            raise InputError(f"--vary {key}: {error}") from None
    return vary


def cases_of(
    vary: Mapping[str, list[Any]], instance: Instance, solver: Solver, settings: Settings
) -> list[WhatIfCase]:
    """A setting of the algorithm goes by its own name too, as after `--set`."""
    own = {key: name for key in vary if (name := _setting(key, solver))}
    for key in vary:
        names = {key, own.get(key), key.removeprefix("uncertainty.")}
        require(not names & settings.keys(), f"{key} is given by both --set and --vary. Leave one out.")
    cases = []
    for changes in combinations_of(vary):
        values = {own[key]: changes[key] for key in own}
        try:
            if values:
                solver.check({key: one for key, one in settings.items() if key in solver.settings} | values)
            changed = varied(instance, {key: changes[key] for key in changes if key not in own})
        except InputError as error:
            raise InputError(f"--vary {_named(changes)}: {error}") from None
        cases.append(WhatIfCase(changes, changed, settings | values))
    return cases


def _setting(key: str, solver: Solver) -> str | None:
    if not (setting := varied_setting(key)):
        return key if key in solver.settings else None
    label, name = setting
    fits = label == solver.name or isinstance(solver, PluginSolver)
    require(fits, f"--vary {key}: the algorithm is {solver.name}, so write algorithms.{solver.name}.{name}")
    return name


def _named(changes: Changes) -> str:
    return ", ".join(f"{key}={shown(value)}" for key, value in changes.items())

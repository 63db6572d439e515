"""`tuning.space` in an experiment file, or else the solvers' own search spaces."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from railfleet.solvers.core.settings import require
from railfleet.solvers.errors import InputError, suggestion
from railfleet.solvers.problem.instance import Instance
from railfleet.tuning.conditions import holds, parents_first
from railfleet.tuning.space import Parameter, Space, read_parameter

from ...common.safe_text import quoted
from ...plugins.solver import PluginSolver
from .algorithm import Algorithm
from .definition import Tuning
from .experiment_file import ExperimentFile

_WIDE = "wide"


def read_spaces(source: ExperimentFile, algorithms: dict[str, Algorithm], tuning: Tuning) -> dict[str, Space]:
    labels = list(source.section("algorithms"))
    all_wide = source.value("tuning", "space") == _WIDE
    own = dict.fromkeys(labels, _WIDE) if all_wide else _by_label(source, labels)
    spaces: dict[str, Space] = {}
    for label, algorithm in algorithms.items():
        solver = algorithm.solver
        method = tuning.of(label).method
        instances = tuning.of(label).instances
        space = {}
        wide = own.get(algorithm.base) == _WIDE
        given = algorithm.base in own and not wide
        keys = ("tuning", "space", algorithm.base) if given else ("algorithms", algorithm.base)
        written = source.section(*keys) if given else solver.space_for(instances)
        if wide:
            written = _wide_space(algorithm, instances)
        for name, values in written.items():
            with source.at(*keys, name):
                hint = suggestion(name, solver.settings) or "To tune it, the solver must declare its default."
                require(name in solver.settings, f'{solver.name} has no setting "{name}". {hint}')
                if name not in algorithm.fixed:
                    space[name] = read_parameter(values, solver.settings[name].kind)
                    _check_reachable(algorithm, name, space[name], given and method.around_defaults)
                elif given:
                    source.warn(
                        (*keys, name), f"{name} is fixed under algorithms or vary, so it is not tuned"
                    )
        with source.at(*keys):
            _check_conditions(algorithm, space)
            algorithm.conditions.update({name: one.when for name, one in space.items() if one.when})
            if space:
                spaces[label] = space
    return spaces


def _by_label(source: ExperimentFile, labels: list[str]) -> dict[str, Any]:
    if isinstance(written := source.value("tuning", "space"), str):
        with source.at("tuning", "space"):
            raise InputError(f"space must be {_WIDE}, or hold a space for each label, not {quoted(written)}")
        return {}
    return source.section("tuning", "space", known=labels)


def _wide_space(algorithm: Algorithm, instances: list[Instance]) -> Mapping[str, Any]:
    """Where the compiled rule cannot run, a user's solver has no use for the rule's settings."""
    solver = algorithm.solver
    if isinstance(solver, PluginSolver) and any(one.features for one in instances):
        return solver.space_for(instances)
    return solver.wide_space or solver.space_for(instances)


def _check_reachable(algorithm: Algorithm, name: str, parameter: Parameter, around_defaults: bool) -> None:
    """Single invalid combinations are skipped, but a parameter with no valid level at all is a mistake."""
    numeric = isinstance(algorithm.solver.settings[name].default, int | float)
    if (around_defaults or (numeric and parameter.low is None)) and not any(
        algorithm.valid({name: level}) for level in parameter.levels
    ):
        algorithm.solver.check(algorithm.settings({name: parameter.levels[0]}))


def _check_conditions(algorithm: Algorithm, space: Space) -> None:
    solver = algorithm.solver
    for name, parameter in space.items():
        for parent, values in parameter.when.items():
            hint = suggestion(parent, solver.settings)
            require(parent in solver.settings, f'{name} depends on "{parent}", which is no setting. {hint}')
            if parent in space:
                foreign = [value for value in values if not space[parent].contains(value)]
                require(
                    not foreign, f"{name} depends on {parent} being {foreign}, which its space leaves out"
                )
    parents_first({name: parameter.when for name, parameter in space.items()})


def tunable(algorithm: Algorithm, space: Space) -> Space:
    """Decides the conditions on settings that are not tuned, and drops the parameters they rule out."""
    kept: dict[str, Parameter] = {}
    untuned = {name: value for name, value in algorithm.settings({}).items() if name not in space}
    for name in parents_first({name: parameter.when for name, parameter in space.items()}):
        when = space[name].when
        if holds({parent: when[parent] for parent in when if parent not in kept}, untuned):
            kept[name] = replace(
                space[name], when={parent: when[parent] for parent in when if parent in kept}
            )
    return {name: kept[name] for name in space if name in kept}


def written_parameter(parameter: Parameter) -> dict[str, Any]:
    when = {"when": {name: list(values) for name, values in parameter.when.items()}} if parameter.when else {}
    if parameter.low is None:
        return {"choices": list(parameter.levels), **when}
    fields = asdict(parameter) | {"levels": list(parameter.levels)}
    fields["type"] = "whole" if fields.pop("whole") else "real"
    del fields["when"]
    return fields | when

"""The `tuning` section of an experiment file."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from railfleet.solvers.core.result import Budget
from railfleet.solvers.core.settings import require
from railfleet.solvers.errors import InputError, suggestion
from railfleet.tuning.outcome import Settings
from railfleet.tuning.space import Parameter, Space, read_parameter
from railfleet.tuning.task import METHODS, METHODS_WITH_LEVELS

from ...files.formats.yaml_reader import load_yaml
from ...tracking.archive import Archive
from .algorithm import Algorithm
from .definition import Tuning
from .experiment_file import ExperimentFile
from .instance_lists import InstanceLists

_KEYS = (
    *("instances", "method", "repeats", "evaluations", "time_limit", "max_runs", "batch", "objective"),
    *("held_out", "validation_repeats", "space", "reuse"),
)
_MOST_REPEATS = 100_000
_MOST_GRID_POINTS = 1_000_000
_LEAST_VALIDATION_REPEATS = 5


def read_tuning(
    source: ExperimentFile, algorithms: dict[str, Algorithm], lists: InstanceLists, budget: Budget
) -> tuple[Tuning | None, dict[str, Any] | None]:
    """The section, and the same written out in full."""
    section = source.section("tuning", known=_KEYS)
    if source.value("tuning") is None or section.get("reuse") is not None:
        return None, None
    method = source.choice("tuning", "method", among=METHODS)
    repeats = source.whole("tuning", "repeats", default=20, most=_MOST_REPEATS)
    fresh = max(repeats, _LEAST_VALIDATION_REPEATS)
    tuning = Tuning(
        method=method,
        objective=source.choice("tuning", "objective", among=("gap", "hypervolume")),
        instances=lists.read("tuning", "instances", required=True),
        held_out=lists.read("tuning", "held_out"),
        repeats=repeats,
        validation_repeats=source.whole(
            "tuning", "validation_repeats", default=fresh, least=0, most=_MOST_REPEATS
        ),
        budget=Budget(
            source.whole("tuning", "evaluations", default=None),
            source.seconds("tuning", "time_limit") or budget.seconds,
        ),
        max_runs=source.whole("tuning", "max_runs", default=400),
        batch=source.whole("tuning", "batch", default=None),
        spaces=_read_spaces(source, algorithms, method),
    )
    _check_fit(source, tuning)
    written = {key: getattr(tuning, key) for key in ("method", "objective", "repeats", "validation_repeats")}
    written |= {"evaluations": tuning.budget.evaluations, "time_limit": tuning.budget.seconds}
    if method not in METHODS_WITH_LEVELS:
        written |= {"max_runs": tuning.max_runs, "batch": tuning.batch}
    spaces = {
        label: {name: _written(p) for name, p in tuning.spaces.get(label, {}).items()} for label in algorithms
    }
    instances = {
        "instances": lists.references(tuning.instances),
        "held_out": lists.references(tuning.held_out),
    }
    return tuning, instances | written | {"space": spaces}


def _check_fit(source: ExperimentFile, tuning: Tuning) -> None:
    with source.at("tuning", "held_out"):
        seen = {instance.fingerprint for instance in tuning.instances}
        both = [instance.name for instance in tuning.held_out if instance.fingerprint in seen]
        require(not both, f"{', '.join(both)} cannot be both tuned on and held out")
    runs_each = tuning.repeats * len(tuning.instances)
    with source.at("tuning", "max_runs"):
        fits = tuning.method not in ("tpe", "random") or tuning.max_runs >= runs_each
        require(
            fits,
            f"max_runs is {tuning.max_runs}, but one candidate needs {runs_each} runs: repeats × instances",
        )
    if tuning.method in METHODS_WITH_LEVELS and source.value("tuning", "max_runs"):
        source.problems.warn(
            f"{source.where('tuning', 'max_runs')}: {tuning.method} tries every level, and ignores max_runs"
        )
    for label, space in tuning.spaces.items():
        with source.at("tuning", "method"):
            points = math.prod(len(parameter.levels) for parameter in space.values())
            fits = tuning.method != "grid" or points <= _MOST_GRID_POINTS
            require(
                fits, f"the grid of {label} has {points:,} points, over the limit of {_MOST_GRID_POINTS:,}"
            )


def _read_spaces(source: ExperimentFile, algorithms: dict[str, Algorithm], method: str) -> dict[str, Space]:
    own = source.section("tuning", "space", known=list(source.section("algorithms")))
    spaces: dict[str, Space] = {}
    for label, algorithm in algorithms.items():
        solver, space = algorithm.solver, {}
        written = source.section("tuning", "space", label) if label in own else solver.space
        for name, values in written.items():
            with source.at(
                *(("tuning", "space", label, name) if label in own else ("algorithms", label, name))
            ):
                require(
                    name in solver.defaults or solver.declared,
                    f"to tune {name}, the solver must declare its default",
                )
                solver.require_known(name)
                if name not in algorithm.fixed:
                    space[name] = read_parameter(values, solver.whole.get(name))
                    _check_reachable(algorithm, name, space[name], label in own and method == "one-at-a-time")
                elif label in own:
                    source.problems.warn(
                        f"{source.where('tuning', 'space', label, name)}: "
                        f"{name} is fixed under algorithms, so it is not tuned"
                    )
        if space:
            spaces[label] = space
    return spaces


def _check_reachable(algorithm: Algorithm, name: str, parameter: Parameter, around_defaults: bool) -> None:
    """Single invalid combinations are skipped, but a parameter with no valid level at all is a mistake."""
    numeric = isinstance(algorithm.solver.defaults[name], int | float)
    if (around_defaults or (numeric and parameter.low is None)) and not any(
        algorithm.valid({name: level}) for level in parameter.levels
    ):
        algorithm.solver.check(algorithm.settings({name: parameter.levels[0]}))


def _written(parameter: Parameter) -> dict[str, Any]:
    if parameter.low is None:
        return {"choices": list(parameter.levels)}
    fields = asdict(parameter) | {"levels": list(parameter.levels)}
    fields["type"] = "whole" if fields.pop("whole") else "real"
    return fields


def read_reused(
    source: ExperimentFile, algorithms: dict[str, Algorithm], archive: Callable[[], Archive]
) -> dict[str, Settings]:
    """From a run's id, a `tuned.yaml`, or the settings themselves."""
    keys, reused = ("tuning", "reuse"), {}
    if source.value(*keys) is None:
        return {}
    with source.at(*keys):
        found = source.value(*keys)
        if not isinstance(found, dict):
            found = _find_tuned(source.text(*keys) or "", source, archive)
        for label, algorithm in algorithms.items():
            if label not in found:
                source.problems.warn(
                    f"{source.where(*keys)}: no tuned settings for {label}, which keeps its defaults"
                )
                continue
            require(isinstance(found[label], dict), f"{label} must hold `parameter: value` pairs")
            for name in found[label]:
                algorithm.solver.require_known(name)
            algorithm.solver.check(algorithm.settings(found[label]))
            reused[label] = found[label]
        hint = suggestion(next(iter(algorithms), ""), found)
        require(
            bool(reused) or not algorithms,
            f"it has settings for none of this experiment's labels. {hint}".strip(),
        )
    return reused


def _find_tuned(reference: str, source: ExperimentFile, archive: Callable[[], Archive]) -> dict[str, Any]:
    for folder in source.folders("tuning", "reuse"):
        for path in (folder / reference, folder / reference / "tuned.yaml"):
            if path.is_file():
                return load_yaml(path).data
    if reference.endswith((".yaml", ".yml")):
        raise InputError(f"there is no file {reference}")
    return archive().tuned(reference)

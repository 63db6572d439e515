"""The `tuning` section of an experiment file."""

from dataclasses import asdict
from typing import Any

from railfleet.solvers.core.settings import Setting, require
from railfleet.solvers.core.solver import Budget
from railfleet.solvers.errors import InputError, suggestion
from railfleet.tuning import registry
from railfleet.tuning.method import TuningMethod
from railfleet.tuning.space import Parameter, Space, read_parameter

from .algorithm import Algorithm
from .definition import Tuning
from .experiment_file import BUDGET, ExperimentFile
from .instance_lists import InstanceLists

_SETTINGS = {
    "method": Setting(str, "one-at-a-time", choices=tuple(registry.names())),
    "objective": Setting(str, "gap", choices=("gap", "hypervolume")),
    "repeats": Setting(int, 20, least=1, most=100_000),
    "validation_repeats": Setting(int, least=0, most=100_000),
    **BUDGET,
    "max_runs": Setting(int, 400, least=1),
    "batch": Setting(int, least=1),
    "run_ahead": Setting(bool, False),
}
_LEAST_VALIDATION_REPEATS = 5


def read_tuning(
    source: ExperimentFile, algorithms: dict[str, Algorithm], lists: InstanceLists, budget: Budget
) -> tuple[Tuning | None, dict[str, Any] | None]:
    """The section, and the same written out in full."""
    section = source.section("tuning", known=("instances", *_SETTINGS, "held_out", "space", "reuse"))
    if source.value("tuning") is None or section.get("reuse") is not None:
        return None, None
    written = source.settings(_SETTINGS, "tuning")
    written["time_limit"] = written["time_limit"] or budget.seconds
    if written["validation_repeats"] is None:
        written["validation_repeats"] = max(written["repeats"], _LEAST_VALIDATION_REPEATS)
    method = registry.method_named(written["method"])
    tuning = Tuning(
        method=method,
        instances=lists.read("tuning", "instances", required=True),
        held_out=lists.read("tuning", "held_out"),
        budget=Budget(written["evaluations"], written["time_limit"]),
        spaces=_read_spaces(source, algorithms, method),
        **{
            key: written[key]
            for key in ("objective", "repeats", "validation_repeats", "max_runs", "batch", "run_ahead")
        },
    )
    _check_fit(source, tuning)
    if not tuning.run_ahead:
        del written["run_ahead"]
    if method.by_levels:
        del written["max_runs"], written["batch"]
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
    method, runs_each = tuning.method, tuning.repeats * len(tuning.instances)
    for key, problem in method.problems(tuning.spaces, runs_each, tuning.max_runs):
        with source.at("tuning", key):
            raise InputError(problem)
    if tuning.run_ahead and not method.prunes:
        source.problems.warn(
            f"{source.where('tuning', 'run_ahead')}: {method.name} has no runs to make ahead"
        )
    if method.by_levels and source.value("tuning", "max_runs"):
        source.problems.warn(
            f"{source.where('tuning', 'max_runs')}: {method.name} tries every level, and ignores max_runs"
        )


def _read_spaces(
    source: ExperimentFile, algorithms: dict[str, Algorithm], method: TuningMethod
) -> dict[str, Space]:
    own = source.section("tuning", "space", known=list(source.section("algorithms")))
    spaces: dict[str, Space] = {}
    for label, algorithm in algorithms.items():
        solver, space = algorithm.solver, {}
        written = source.section("tuning", "space", label) if label in own else solver.space
        for name, values in written.items():
            with source.at(
                *(("tuning", "space", label, name) if label in own else ("algorithms", label, name))
            ):
                hint = suggestion(name, solver.settings) or "To tune it, the solver must declare its default."
                require(name in solver.settings, f'{solver.name} has no setting "{name}". {hint}')
                if name not in algorithm.fixed:
                    space[name] = read_parameter(values, solver.settings[name].kind)
                    _check_reachable(algorithm, name, space[name], label in own and method.around_defaults)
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

"""The `tuning` section of an experiment file."""

import math
from dataclasses import replace
from typing import Any

from railfleet.solvers.core.settings import Setting, Settings, require
from railfleet.solvers.core.solver import Budget
from railfleet.solvers.errors import InputError
from railfleet.tuning import registry

from ...tracking.archive import Archive
from .algorithm import Algorithm
from .definition import Tuning
from .experiment_file import BUDGET, ExperimentFile
from .instance_lists import InstanceLists
from .objective import OBJECTIVE_KEYS, Objective, read_objective
from .reuse import read_start
from .spaces import read_spaces, tunable, written_parameter

# A label under `for` may have its own.
_SETTINGS = {
    "method": Setting(str, "one-at-a-time", choices=tuple(registry.names())),
    "repeats": Setting(int, 20, least=1, most=100_000),
    "validation_repeats": Setting(int, least=0, most=100_000),
    "ablation_repeats": Setting(int, least=0, most=100_000),
    **BUDGET,
    "max_runs": Setting(int, least=1),
    "max_evaluations": Setting(int, least=1),
    "max_seconds": Setting(float, above=0),
    "batch": Setting(int, least=1),
    "run_ahead": Setting(bool, False),
    "stop_early": Setting(bool),
}
# A stored run is resumed and verified with the version that it began with.
_VERSION = {"version": Setting(int, 2, least=1, most=2)}
_LISTS = ("instances", "held_out")
_OF_THE_STUDYS_BUDGET = ("max_runs", "max_evaluations", "max_seconds")
# They are written out only where the file has them, so that earlier runs keep their identity.
_OPTIONAL = ("ablation_repeats", "max_evaluations", "max_seconds", "stop_early")
_LEAST_VALIDATION_REPEATS = 5
_ABLATION_RUNS = 6  # for each step, over all instances
_USUAL_RUNS = 400
_MOST_RUNS = 10_000  # by default, where the study has another budget


def read_tuning(
    source: ExperimentFile,
    algorithms: dict[str, Algorithm],
    lists: InstanceLists,
    budget: Budget,
    target_gap: float | None,
    archive: Archive | None,
) -> tuple[Tuning | None, dict[str, Any] | None]:
    """The section, and the same written out in full."""
    others = ("space", "start", "for", "reuse", "tuned_on", "tuned_at")
    section = source.section("tuning", known=(*_LISTS, *_SETTINGS, *OBJECTIVE_KEYS, *_VERSION, *others))
    if source.value("tuning") is None or section.get("reuse") is not None:
        return None, None
    objective = read_objective(source, target_gap)
    version = source.settings(_VERSION, "tuning")["version"]
    given = source.settings(_SETTINGS, "tuning")
    given["time_limit"] = given["time_limit"] or budget.seconds
    given |= {key: lists.read("tuning", key, required=key == "instances") for key in _LISTS}
    general, written = _protocol(given, objective, version, lists)

    by_base = {}
    for base in source.section("tuning", "for", known=list(source.section("algorithms"))):
        keys = ("tuning", "for", base)
        section = source.section(*keys, known=(*_LISTS, *_SETTINGS))
        own = source.settings(_SETTINGS, *keys)
        own |= {key: lists.read(*keys, key, required=key == "instances") for key in _LISTS if key in section}
        changed = {key: own[key] for key in own if key in section}
        by_base[base] = _protocol(given | changed, objective, version, lists)[0]
        references = {key: lists.references(own[key]) for key in _LISTS if key in section}
        written.setdefault("for", {})[base] = changed | references
    exceptions = {label: by_base[one.base] for label, one in algorithms.items() if one.base in by_base}
    tuning = replace(general, exceptions=exceptions)

    declared = read_spaces(source, algorithms, tuning)
    tuning.spaces.update(
        {label: kept for label, space in declared.items() if (kept := tunable(algorithms[label], space))}
    )
    tuning.start.update(read_start(source, algorithms, tuning, archive))
    for own_tuning in by_base.values():
        own_tuning.spaces.update(tuning.spaces)
        own_tuning.start.update(tuning.start)
    _check_fit(source, ("tuning",), tuning, [label for label in tuning.spaces if label not in exceptions])
    for base, own_tuning in by_base.items():
        labels = [label for label in tuning.spaces if algorithms[label].base == base]
        _check_fit(source, ("tuning", "for", base), own_tuning, labels)
    if tuning.start:
        written["start"] = tuning.start
    spaces = {
        algorithm.base: {name: written_parameter(one) for name, one in declared.get(label, {}).items()}
        for label, algorithm in algorithms.items()
    }
    return tuning, written | {"space": spaces}


def _protocol(
    given: Settings, objective: Objective, version: int, lists: InstanceLists
) -> tuple[Tuning, dict[str, Any]]:
    """From the values of `_SETTINGS` and `_LISTS`. Its spaces and its start are still empty."""
    values = dict(given)
    if values["validation_repeats"] is None:
        values["validation_repeats"] = max(values["repeats"], _LEAST_VALIDATION_REPEATS)
    if values["max_runs"] is None:
        values["max_runs"] = _MOST_RUNS if values["max_evaluations"] or values["max_seconds"] else _USUAL_RUNS
    ablation_repeats = values["ablation_repeats"]
    if ablation_repeats is None:
        ablation_repeats = math.ceil(_ABLATION_RUNS / max(len(values["instances"]), 1)) if version > 1 else 0
    method = registry.method_named(values["method"])
    as_given = ("repeats", "validation_repeats", *_OF_THE_STUDYS_BUDGET, "batch", "run_ahead", *_LISTS)
    tuning = Tuning(
        method=method,
        objective=objective,
        ablation_repeats=min(ablation_repeats, values["validation_repeats"]),
        budget=Budget(values["evaluations"], values["time_limit"]),
        stop_early=version > 1 if values["stop_early"] is None else values["stop_early"],
        version=version,
        spaces={},
        start={},
        **{key: values[key] for key in as_given},
    )
    written = (
        {"version": version} | {key: lists.references(values[key]) for key in _LISTS} | objective.written
    )
    written |= {key: values[key] for key in _SETTINGS if values[key] is not None or key not in _OPTIONAL}
    if not tuning.run_ahead:
        del written["run_ahead"]
    if method.by_levels:
        written = {
            key: value
            for key, value in written.items()
            if key not in ("max_runs", "batch") or (given[key] and version > 1)
        }
    return tuning, written


def _check_fit(source: ExperimentFile, keys: tuple[str, ...], tuning: Tuning, labels: list[str]) -> None:
    """`labels` are those that are tuned in this way."""
    with source.at(*keys, "held_out"):
        seen = {instance.fingerprint for instance in tuning.instances}
        both = [instance.name for instance in tuning.held_out if instance.fingerprint in seen]
        require(not both, f"{', '.join(both)} cannot be both tuned on and held out")
    with source.at("tuning", "objective"):
        tuning.objective.check(tuning.budget)
    with source.at(*keys, "ablation_repeats"):
        asked = source.value(*keys, "ablation_repeats")
        too_many = isinstance(asked, int) and asked > tuning.validation_repeats
        require(not too_many, f"it takes validation's seeds, of which there are {tuning.validation_repeats}")
    method = tuning.method
    runs_each = tuning.repeats * len(tuning.instances)
    spaces = {label: tuning.spaces[label] for label in labels}
    for key, problem in method.problems(spaces, runs_each, tuning.max_runs):
        with source.at(*keys, key):
            raise InputError(problem)
    if tuning.max_evaluations and not method.by_levels:
        with source.at(*keys, "max_evaluations"):
            require(tuning.budget.evaluations, "it needs tuning.evaluations, the most that one run may take")
            least = method.least_runs(runs_each) * (tuning.budget.evaluations or 0)
            require(
                tuning.max_evaluations >= least,
                f"{method.name} needs {least:,} at least to try one candidate",
            )
    if tuning.run_ahead and not method.prunes:
        source.warn((*keys, "run_ahead"), f"{method.name} has no runs to make ahead")
    if source.value(*keys, "stop_early") and not method.stops_early:
        source.warn((*keys, "stop_early"), f"{method.name} stops no run early")
    for key in _OF_THE_STUDYS_BUDGET if method.by_levels else ():
        if source.value(*keys, key):
            source.warn((*keys, key), f"{method.name} tries every level, and ignores {key}")

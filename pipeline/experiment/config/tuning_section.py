"""The `tuning` section of an experiment file."""

from typing import Any

from railfleet.solvers.core.settings import Setting, require
from railfleet.solvers.core.solver import Budget
from railfleet.solvers.errors import InputError
from railfleet.tuning import registry

from ...tracking.archive import Archive
from .algorithm import Algorithm
from .definition import Tuning
from .experiment_file import BUDGET, ExperimentFile
from .instance_lists import InstanceLists
from .reuse import read_start
from .spaces import read_spaces, tunable, written_parameter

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
    source: ExperimentFile,
    algorithms: dict[str, Algorithm],
    lists: InstanceLists,
    budget: Budget,
    archive: Archive | None,
) -> tuple[Tuning | None, dict[str, Any] | None]:
    """The section, and the same written out in full."""
    section = source.section(
        "tuning", known=("instances", *_SETTINGS, "held_out", "space", "start", "reuse", "tuned_on")
    )
    if source.value("tuning") is None or section.get("reuse") is not None:
        return None, None
    written = source.settings(_SETTINGS, "tuning")
    written["time_limit"] = written["time_limit"] or budget.seconds
    if written["validation_repeats"] is None:
        written["validation_repeats"] = max(written["repeats"], _LEAST_VALIDATION_REPEATS)
    method = registry.method_named(written["method"])
    tuned_on = lists.read("tuning", "instances", required=True)
    declared = read_spaces(source, algorithms, method, tuned_on)
    tuned = {label: kept for label, space in declared.items() if (kept := tunable(algorithms[label], space))}
    tuning = Tuning(
        method=method,
        instances=tuned_on,
        held_out=lists.read("tuning", "held_out"),
        budget=Budget(written["evaluations"], written["time_limit"]),
        spaces=tuned,
        start=read_start(source, algorithms, tuned, method, archive),
        **{
            key: written[key]
            for key in ("objective", "repeats", "validation_repeats", "max_runs", "batch", "run_ahead")
        },
    )
    _check_fit(source, tuning)
    if not tuning.run_ahead:
        del written["run_ahead"]
    if tuning.start:
        written["start"] = tuning.start
    if method.by_levels:
        del written["max_runs"], written["batch"]
    spaces = {
        algorithm.base: {name: written_parameter(one) for name, one in declared.get(label, {}).items()}
        for label, algorithm in algorithms.items()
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
    method = tuning.method
    runs_each = tuning.repeats * len(tuning.instances)
    for key, problem in method.problems(tuning.spaces, runs_each, tuning.max_runs):
        with source.at("tuning", key):
            raise InputError(problem)
    if tuning.run_ahead and not method.prunes:
        source.warn(("tuning", "run_ahead"), f"{method.name} has no runs to make ahead")
    if method.by_levels and source.value("tuning", "max_runs"):
        source.warn(("tuning", "max_runs"), f"{method.name} tries every level, and ignores max_runs")

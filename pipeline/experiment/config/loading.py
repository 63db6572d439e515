"""Reads an experiment file, and reports all its problems at once."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from railfleet.solvers.core.settings import Setting, require
from railfleet.solvers.core.solver import Budget
from railfleet.solvers.errors import InputError

from ...files.problems import Problems, listed
from ...plugins.training import trains
from ...tracking.archive import Archive
from .algorithm import read_algorithms
from .definition import Experiment
from .experiment_file import BUDGET, ExperimentFile, Overrides, check_name
from .instance_lists import InstanceLists
from .objective import TARGET_GAP
from .reuse import read_reused, read_tuned_at
from .sweep import Sweep, read_baseline, read_sweep
from .tuned_at import tuned_now
from .tuned_on import describe, merged, positions_in, read_tuned_on
from .tuning_section import read_tuning
from .uncertainty import Role, Scenarios, read_uncertainty, require_all_or_none

FORMAT = 1
_SETTINGS = {
    "seed": Setting(int, 1, least=0, most=2**64),
    "replications": Setting(int, 10, least=1, most=100_000),
    "training_seeds": Setting(int, 1, least=1, most=100_000),
    **BUDGET,
    **TARGET_GAP,
}


def load_experiment(
    experiment: str | Path | Mapping[str, Any],
    overrides: Overrides = (),
    warnings: list[str] | None = None,
    archive: Archive | None = None,
) -> Experiment:
    """Earlier runs' tuned settings are looked up in `archive`, or else in the default store."""
    problems = Problems(warnings)
    source = ExperimentFile(experiment, overrides, problems)
    if (version := source.settings({"format": Setting(int, FORMAT, least=1)})["format"]) > FORMAT:
        raise InputError(
            f"{source.where('format')}: format {version} is newer than this Railfleet. Upgrade it."
        )
    sections = ("algorithms", "baseline", "vary", "tuning")
    source.section(known=("format", "name", "instances", "rules", "uncertainty", *_SETTINGS, *sections))
    name = source.text("name") or source.stem
    with source.at("name"):
        check_name(name)
    values = source.settings(_SETTINGS)
    seed = values["seed"]
    replications = values["replications"]
    budget = Budget(values["evaluations"], values["time_limit"])
    uncertainty = read_uncertainty(source)
    sweep = read_sweep(source)
    if sweep.needs_uncertainty:
        with source.at("uncertainty"):
            require(uncertainty is not False, "`vary` changes the uncertainty, so it cannot be false")
        uncertainty = uncertainty or {}
    lists = InstanceLists(source, uncertainty)
    instances = lists.read("instances", required=True)
    if uncertainty is None and any(one.uncertainty for one in instances):
        uncertainty = {}
    written = read_algorithms(source, isinstance(uncertainty, dict))
    algorithms = sweep.algorithms(written)
    baseline = read_baseline(source, algorithms)
    training_seeds = values["training_seeds"]
    with source.at("training_seeds"):
        require(
            training_seeds <= replications, f"{replications} replications cannot use {training_seeds} models"
        )
    if training_seeds > 1 and not any(trains(one.solver) for one in algorithms.values()):
        source.warn(("training_seeds",), "no algorithm has a step `train`, so training_seeds does nothing")
    reused = read_reused(source, algorithms, archive)
    tuning, tuning_written = read_tuning(source, algorithms, lists, budget, values["target_gap"], archive)
    tuned_at = tuned_now(tuning, algorithms) if tuning else {}
    if reused:
        tuned_at = read_tuned_at(source, algorithms, archive)
        tuning_written = {"reuse": reused}
        if tuned_at:
            tuning_written["tuned_at"] = {label: vars(one) for label, one in tuned_at.items()}
    target_gap = values["target_gap"]
    if target_gap is None and tuning:
        target_gap = tuning.objective.target_gap
    resolved: dict[str, Any] = {
        "format": FORMAT,
        "name": name,
        "seed": seed,
        "instances": lists.references(instances),
        **({"rules": list(map(str, lists.rules))} if lists.rules else {}),
        **({} if uncertainty is None else {"uncertainty": uncertainty}),
        "replications": replications,
        **({"training_seeds": training_seeds} if training_seeds > 1 else {}),
        "time_limit": budget.seconds,
        "evaluations": budget.evaluations,
        **({} if target_gap is None else {"target_gap": target_gap}),
        "algorithms": {label: one.written for label, one in written.items()},
        **({"baseline": baseline} if baseline else {}),
        **({"vary": sweep.values} if sweep.values else {}),
        "tuning": tuning_written,
    }
    loaded = Experiment(
        name,
        seed,
        instances,
        replications,
        budget,
        algorithms,
        resolved,
        lists.bundled,
        tuning,
        reused,
        source.path,
        baseline=baseline,
        training_seeds=training_seeds,
        target_gap=target_gap,
        tuned_at=tuned_at,
    )
    for instance in loaded.all_instances:
        with source.at("instances" if instance in instances else "tuning"):
            for algorithm in algorithms.values():
                algorithm.admit(instance)
    if earlier := read_tuned_on(source, loaded.all_instances, archive):
        resolved["tuning"] = (resolved["tuning"] or {}) | {"tuned_on": earlier}
        loaded.tuned_on.update(earlier)
    _add_scenarios(source, loaded)
    loaded = _with_points(loaded, sweep, lists)
    problems.raise_any()
    return loaded


def _with_points(experiment: Experiment, sweep: Sweep, lists: InstanceLists) -> Experiment:
    """Tuning keeps its instances as they are written, so that every point runs the same settings."""
    refused_before = bool(sweep.source.problems)
    if not (points := sweep.points(experiment.instances)) or refused_before:
        return experiment
    with sweep.source.at("vary"):
        for instance, point in points.items():
            for algorithm in experiment.algorithms.values():
                algorithm.admit(instance)
            if scenarios := experiment.scenarios.get(point.base.name):
                experiment.scenarios[instance.name] = scenarios.at_point(instance)
    return replace(experiment, instances=list(points), points={one.name: points[one] for one in points})


def _add_scenarios(source: ExperimentFile, experiment: Experiment) -> None:
    tuning = experiment.tuning if experiment.tuning and experiment.tuning.spaces else None
    with source.at("instances"):
        require_all_or_none(experiment.all_instances)
    earlier = dict(experiment.tuned_on)
    uncertain = [one for one in experiment.all_instances if one.uncertainty]
    # Tuning's instances come first, since another instance may share the scenarios that they tune on.
    for instance in sorted(uncertain, key=lambda one: not (tuning and one in tuning.instances)):
        tuned_on = tuning is not None and instance in tuning.instances
        checked_on = tuning is not None and (tuned_on or instance in tuning.held_out)
        counts: dict[Role, int] = {
            "replication": experiment.replications * (instance in experiment.instances),
            "tuning": tuning.repeats * tuned_on if tuning else 0,
            "validation": tuning.validation_repeats * checked_on if tuning else 0,
        }
        with source.at("replications"):
            spent = positions_in(instance, earlier if tuned_on else experiment.tuned_on)
            scenarios = Scenarios(instance, counts, experiment.seed, spent)
            experiment.scenarios[instance.name] = scenarios
            experiment.tuned_on.update(
                merged(experiment.tuned_on, describe(instance, scenarios.positions["tuning"]))
            )
            last = max([*scenarios.positions["replication"], *scenarios.positions["validation"]], default=0)
            if skipped := [instance.scenarios[at][0] for at in sorted(spent) if at < last]:
                cause = f"the settings are tuned on {listed(skipped)}, so the test leaves those out"
                source.problems.warn(f"{instance.name}: {cause}")
    if experiment.scenarios:
        _refuse_what_needs_a_search(source, experiment)


def _refuse_what_needs_a_search(source: ExperimentFile, experiment: Experiment) -> None:
    tuning = experiment.tuning if experiment.tuning and experiment.tuning.spaces else None
    with source.at("tuning", "objective"):
        require(
            not tuning or tuning.objective.name in ("gap", "function"),
            "a policy makes one plan and no front, so it can only be tuned by gap or by your own function",
        )
    with source.at("target_gap"):
        require(experiment.target_gap is None, "a policy plays every day, so target_gap cannot stop it")
    with source.at("tuning", "for"):
        require(not (tuning and tuning.exceptions), "with uncertainty all are tuned on the same scenarios")

"""Reads an experiment file, and reports all its problems at once."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from railfleet.solvers.core.result import Budget
from railfleet.solvers.core.settings import require
from railfleet.solvers.errors import InputError
from railfleet.solvers.heuristics.settings import SETTINGS
from railfleet.solvers.simulation.limits import refuse_unsupported

from ...common.safe_text import CONTROL
from ...files.limits import NAME_LENGTH
from ...files.problems import Problems
from ...store.record import EXACT
from ...tracking.archive import Archive
from .algorithm import Algorithm, find_solver
from .definition import Experiment
from .experiment_file import ExperimentFile, Overrides
from .instance_lists import InstanceLists
from .tuning_section import read_reused, read_tuning

FORMAT = 1

_KEYS = (
    "format",
    "name",
    "seed",
    "instances",
    "replications",
    "time_limit",
    "evaluations",
    "algorithms",
    "tuning",
)
_MOST_REPLICATIONS = 100_000


def load_experiment(
    experiment: str | Path | Mapping[str, Any],
    overrides: Overrides = (),
    warnings: list[str] | None = None,
    archive: Callable[[], Archive] = Archive,
) -> Experiment:
    """`archive` is asked only when the file reuses an earlier run's tuned settings."""
    problems = Problems(warnings)
    source = ExperimentFile(experiment, overrides, problems)
    if (version := source.whole("format", default=FORMAT)) > FORMAT:
        raise InputError(
            f"{source.where('format')}: format {version} is newer than this Railfleet. Upgrade it."
        )
    source.section(known=_KEYS)
    name = source.text("name") or source.stem
    with source.at("name"):
        _check_name(name)
    seed = source.whole("seed", default=1, least=0, most=2**64)
    replications = source.whole("replications", default=10, most=_MOST_REPLICATIONS)
    budget = Budget(source.whole("evaluations", default=None), source.seconds("time_limit"))
    lists = InstanceLists(source)
    instances = lists.read("instances", required=True)
    algorithms = _read_algorithms(source)
    reused = read_reused(source, algorithms, archive)
    tuning, tuning_written = read_tuning(source, algorithms, lists, budget)

    resolved = {
        "format": FORMAT,
        "name": name,
        "seed": seed,
        "instances": lists.references(instances),
        "replications": replications,
        "time_limit": budget.seconds,
        "evaluations": budget.evaluations,
        "algorithms": {label: {"use": one.solver.use, **one.fixed} for label, one in algorithms.items()},
        "tuning": {"reuse": reused} if reused else tuning_written,
    }
    loaded = Experiment(
        name, seed, instances, replications, budget, algorithms, resolved, lists.bundled, tuning, reused
    )
    if any(one.solver.use in (*SETTINGS, "nsga2") for one in algorithms.values()):
        for instance in loaded.all_instances:
            with source.at("instances" if instance in instances else "tuning"):
                refuse_unsupported(instance)
    problems.raise_any()
    return loaded


def _check_name(name: str) -> None:
    fits = name.strip() and len(name) <= NAME_LENGTH and not CONTROL.search(name)
    require(bool(fits), f"a name must be one line of 1 to {NAME_LENGTH} characters")


def _read_algorithms(source: ExperimentFile) -> dict[str, Algorithm]:
    written = source.value("algorithms")
    if written is None:
        written = list(SETTINGS)
    if isinstance(written, list) and all(isinstance(label, str) for label in written):
        source.data["algorithms"] = dict.fromkeys(written)
    algorithms = {}
    for label in source.section("algorithms"):
        fixed = dict(source.section("algorithms", label))
        use, keys = source.text("algorithms", label, "use") or label, ("algorithms", label)
        with source.at(*keys, *(["use"] if fixed.pop("use", None) else [])):
            _check_name(label)
            if EXACT in (label, use):
                require(
                    label == use and not fixed,
                    "`exact` runs in every experiment, under that label and with no settings",
                )
                continue
            algorithm = Algorithm(label, find_solver(use, source.folders(*keys, "use")), fixed)
            _check_settings(source, algorithm)
            algorithms[label] = algorithm
    return algorithms


def _check_settings(source: ExperimentFile, algorithm: Algorithm) -> None:
    keys, solver = ("algorithms", algorithm.label), algorithm.solver
    known = {}
    for name, value in algorithm.fixed.items():
        with source.at(*keys, name):
            solver.require_known(name)
            try:
                json.dumps(value, allow_nan=False)
            except (TypeError, ValueError):
                raise InputError(
                    f"{name} must be a finite number, a text, true, false, or a list of them"
                ) from None
            known[name] = value
    try:
        solver.check(solver.defaults | known)
    except InputError as error:
        for problem in error.problems:
            with source.at(*keys, *[name for name in known if name in problem.replace(",", " ").split()][:1]):
                raise InputError(problem) from None

"""Finds the run to continue, and refuses one that was started with something else."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Instance, Ints

from ..analysis.differences import changed_values
from ..common.redaction import redact_all
from ..common.terminal import note
from ..files.problems import listed
from ..plugins.solver import PluginSolver
from ..store.record import CODE, CONTENTS, DATA, LIBRARIES, Stage
from ..store.run_folder import RunFolder
from ..store.store import Store
from .config.definition import Experiment


def identity_of(experiment: Experiment) -> dict[str, Any]:
    """What decides the results. Where files lie and the order of algorithms or instances do not."""

    def names(instances: list[Instance]) -> list[str]:
        return sorted(instance.name for instance in instances)

    settings: dict[str, Any] = dict(experiment.resolved, instances=names(experiment.instances), algorithms={})
    code = {}
    if tuning := experiment.tuning:
        settings["tuning"] = settings["tuning"] | {
            "instances": names(tuning.instances),
            "held_out": names(tuning.held_out),
        }
        settings["tuning"].pop("run_ahead", None)  # it changes no result
        if tuning.exceptions:
            settings["tuning"]["for"] = {
                base: own | {key: names(getattr(tuning.of(label), key)) for key in ("instances", "held_out")}
                for label, algorithm in experiment.algorithms.items()
                for base, own in settings["tuning"]["for"].items()
                if base == algorithm.base
            }
        if function := tuning.objective.function:
            settings["tuning"]["objective"] = f"{function.plugin.module}:{function.plugin.function}"
            code["the objective"] = function.plugin.digest
    if settings["tuning"]:
        # It only decides which scenarios are met, and the journal knows each run's scenario.
        settings["tuning"] = {key: value for key, value in settings["tuning"].items() if key != "tuned_on"}
    for label, algorithm in experiment.algorithms.items():
        solver = algorithm.solver
        use = (
            f"{solver.plugin.module}:{solver.plugin.function}"
            if isinstance(solver, PluginSolver)
            else solver.name
        )
        settings["algorithms"][label] = {"use": use, **algorithm.settings({})}
        if algorithm.fleets:
            settings["algorithms"][label]["fleet"] = fleets_digest(algorithm.fleets)
        code[f"{label} ({use})"] = solver.identity
    return {
        "settings": redact_all(settings),
        CONTENTS: experiment.fingerprints,
        CODE: code,
        DATA: experiment.data,
        LIBRARIES: experiment.libraries,
    }


def fleets_digest(fleets: Mapping[str, Ints]) -> str:
    """Of a fleet's file as it was read for each instance, by the instance's name."""
    text = json.dumps({name: fleet.tolist() for name, fleet in fleets.items()}, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def run_to_resume(store: Store, name: str, stage: Stage) -> RunFolder | None:
    """The experiment's last unfinished or damaged run, or else its last finished one."""
    runs = [(run, RunFolder(store.path / run.id)) for run in store.runs() if run.name == name]
    runs = [(run, folder) for run, folder in runs if not folder.pruned.exists()]
    runs = [(run, folder) for run, folder in runs if stage == "run" or folder.manifest().stage == "tune"]
    if not runs:
        return None
    unfinished = (one for run, one in reversed(runs) if run.status != "finished" or not one.intact_record())
    return next(unfinished, runs[-1][1])


def require_resumable(folder: RunFolder, experiment: Experiment) -> None:
    solvers = [one.solver for one in experiment.algorithms.values() if isinstance(one.solver, PluginSolver)]
    before = folder.manifest(solver.plugin for solver in solvers).identity
    if changes := list(_changes(before, identity_of(experiment))):
        lead = f"run {folder.id} cannot be resumed"
        advice = f"Undo that, or give --from {folder.id} in place of --resume, to keep what still holds."
        raise InputError(*(f"{lead}: {change}" for change in changes), advice)
    for label, files in experiment.data.items():
        if unknown := [name for name in files if name not in before[DATA].get(label, {})]:
            note(
                f"Warning: run {folder.id} did not record {listed(unknown)}. If {label} reads that, "
                "and it has changed since the run began, leave out --resume."
            )


def _changes(before: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    for path, old, new in changed_values(before["settings"], now["settings"]):
        if isinstance(old, dict) or isinstance(new, dict):
            yield f"{path} was {'added' if isinstance(new, dict) else 'removed'}"
        else:
            yield f"{path} changed from {'none' if old is None else old} to {'none' if new is None else new}"
    for part, wording in (
        (CONTENTS, "the contents of instance {} changed"),
        (CODE, "the code of {}, or its data, changed"),
    ):
        yield from (
            wording.format(name)
            for name, digest in now[part].items()
            if before[part].get(name, digest) != digest
        )
    for label, libraries in before[LIBRARIES].items():
        for name, old, new in changed_values(libraries, now[LIBRARIES].get(label, {})):
            if old and new:  # where one is missing, the journal's lines say which runs still hold
                yield f"{name}, which {label} uses, changed from {old} to {new}"
    for label, files in before[DATA].items():
        for name, digest in files.items():
            # Where a name is found in several folders, another working folder may show only some of them.
            if not set(now[DATA].get(label, {}).get(name, "").split()) <= set(digest.split()):
                yield f"the file {name} of {label} changed. If {label} only writes it, move it away"

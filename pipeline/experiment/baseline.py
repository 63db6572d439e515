"""`run --against REF`: finds the run to compare with, and makes it if that commit has none."""

import os
import re
import tempfile
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

from railfleet.solvers.errors import InputError

from ..common.git import Repository
from ..common.safe_text import quoted
from ..common.terminal import note
from ..plugins.libraries import editable_folders
from ..plugins.solver import PluginSolver
from ..tracking.archive import Archive
from .config.definition import Experiment
from .config.experiment_file import Overrides
from .config.loading import load_experiment

_BUDGET = ("evaluations", "time_limit", "replications")


def baseline_run(
    reference: str, experiment: Experiment, overrides: Overrides, archive: Archive, run: Callable[[Path], str]
) -> str:
    """The id of the run that `reference` means. `run` makes a run of an experiment file, and gives its id."""
    repository = Repository.around(experiment.file.resolve().parent) if experiment.file else None
    commit = repository.commit(reference) if repository and reference != "latest" else None
    if not (repository and commit and experiment.file):
        return archive.record(reference, experiment.name, with_results=True).id
    for past in reversed(archive.runs()):
        of_commit = past.name == experiment.name and past.origin.commit == commit and not past.origin.dirty
        if of_commit and past.status in ("finished", "failed") and _is_alike(archive, past.id, experiment):
            return past.id

    note(f"There is no run of {reference} like this one yet, so commit {commit[:10]} is run first.")
    with tempfile.TemporaryDirectory(prefix="railfleet-") as scratch:
        checkout = _checked_out(
            repository,
            commit,
            _branch_of(repository, reference, commit),
            Path(scratch).resolve() / "checkout",
        )
        file = checkout / experiment.file.resolve().relative_to(repository.top)
        if not file.exists():
            raise InputError(f"{quoted(reference)} has no file {file.relative_to(checkout)}")
        here = Path.cwd()
        if here.is_relative_to(repository.top):
            here = checkout / here.relative_to(repository.top)
            here.mkdir(parents=True, exist_ok=True)
        with chdir(here):
            _require_old_code(load_experiment(file, overrides, [], archive), repository, reference)
            return run(file)


def _is_alike(archive: Archive, run_id: str, experiment: Experiment) -> bool:
    """A run of the same commit may have had another budget or other instances, by `--set`."""
    record = archive.record(run_id)
    same_budget = all(record.experiment.get(key) == experiment.resolved[key] for key in _BUDGET)
    fingerprints = {facts.fingerprint for facts in record.instances}
    return same_budget and fingerprints >= {experiment.fingerprints[one.name] for one in experiment.instances}


def _branch_of(repository: Repository, reference: str, commit: str) -> str | None:
    """So that the run takes its place in that branch's history."""
    if repository.is_branch(reference):
        name = (
            repository.ask("rev-parse", "--verify", "--symbolic-full-name", "--end-of-options", reference)
            or ""
        )
        return re.sub("^refs/(heads|remotes/[^/]+)/", "", name)
    on_this_branch = commit in repository.ancestors("HEAD")
    return repository.ask("symbolic-ref", "--short", "--quiet", "HEAD") if on_this_branch else None


def _checked_out(repository: Repository, commit: str, branch: str | None, folder: Path) -> Path:
    """In a clone, so that the user's own repository and working files are left alone."""
    cloned = repository.ask("clone", "--quiet", "--shared", "--no-checkout", "--", ".", str(folder))
    place = ("-B", branch) if branch else ("--detach",)
    if cloned is None or Repository(folder).ask("checkout", "--quiet", *place, commit) is None:
        raise InputError(f"git cannot check out commit {commit[:10]} of {repository.top}")
    return folder


def _require_old_code(old: Experiment, repository: Repository, reference: str) -> None:
    """Code that Python finds in the working files would be today's, and the run would be recorded as old."""
    places = [
        *editable_folders(),
        *map(Path, filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))),
    ]
    for algorithm in old.algorithms.values():
        algorithm.solver.release()
        if isinstance(algorithm.solver, PluginSolver) and algorithm.solver.plugin.root:
            places.append(Path(algorithm.solver.plugin.root))
    for place in map(Path.resolve, places):
        if place.is_relative_to(repository.top) and "site-packages" not in place.parts:
            raise InputError(
                f"{quoted(reference)} has no run yet, and cannot be run from here: Python would import "
                f"today's code from {place}. Check out {reference}, and run the experiment there once."
            )

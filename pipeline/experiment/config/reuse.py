"""`tuning.reuse` in an experiment file: an earlier run's tuned settings, in place of tuning."""

from collections.abc import Callable
from typing import Any

from railfleet.solvers.core.settings import Settings, require
from railfleet.solvers.errors import InputError, suggestion

from ...files.formats.yaml_reader import load_yaml
from ...tracking.archive import Archive
from .algorithm import Algorithm
from .experiment_file import ExperimentFile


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

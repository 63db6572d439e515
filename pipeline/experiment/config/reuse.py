"""Known settings in an experiment file: `tuning.reuse` in place of tuning, `tuning.start` to begin it."""

from pathlib import Path
from typing import Any

from railfleet.solvers.core.settings import Settings, require
from railfleet.solvers.errors import InputError, suggestion
from railfleet.tuning.conditions import active

from ...files.formats.yaml_reader import load_yaml
from ...store.record import RunRecord, TunedAt
from ...tracking.archive import Archive
from .algorithm import Algorithm
from .definition import Tuning
from .experiment_file import ExperimentFile
from .tuned_at import checked_tuned_at, tuned_earlier


def read_reused(
    source: ExperimentFile, algorithms: dict[str, Algorithm], archive: Archive | None
) -> dict[str, Settings]:
    """From a run's id, a `tuned.yaml`, or the settings themselves."""
    keys = ("tuning", "reuse")
    reused = {}
    if source.value(*keys) is None:
        return {}
    with source.at(*keys):
        found = source.value(*keys)
        if not isinstance(found, dict):
            found = _find_tuned(source, "reuse", archive)
        found = _for_variants(found, algorithms)
        for label, algorithm in algorithms.items():
            if label not in found:
                source.warn(keys, f"no tuned settings for {label}, which keeps its defaults")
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


def read_tuned_at(
    source: ExperimentFile, algorithms: dict[str, Algorithm], archive: Archive | None
) -> dict[str, TunedAt]:
    """For settings that `tuning.reuse` has found: `tuning.tuned_at`, or else what their origin records."""
    found: dict[str, TunedAt] = {}
    with source.at("tuning", "tuned_at"):
        if (written := source.value("tuning", "tuned_at")) is not None:
            found = checked_tuned_at(written)
        elif not isinstance(source.value("tuning", "reuse"), dict):
            found = tuned_earlier(locate_tuned(source, "reuse", archive))
    return {label: one for label, one in _for_variants(found, algorithms).items() if label in algorithms}


def read_start(
    source: ExperimentFile,
    algorithms: dict[str, Algorithm],
    tuning: Tuning,
    archive: Archive | None,
) -> dict[str, list[Settings]]:
    """`tuning.start`: settings, or an earlier run's winners without the parameters that are not tuned now."""
    keys = ("tuning", "start")
    start = dict[str, list[Settings]]()
    written = isinstance(source.value(*keys), dict)
    found = {}
    if source.value(*keys) is not None:
        with source.at(*keys):
            found = (
                source.section(*keys, known=list({one.base: 0 for one in algorithms.values()} | algorithms))
                if written
                else _find_tuned(source, "start", archive)
            )
    found = _for_variants(found, algorithms)
    for label in [label for label in found if label in algorithms]:
        space = tuning.spaces.get(label, {})
        method = tuning.of(label).method
        for settings in found[label] if isinstance(found[label], list) else [found[label]]:
            with source.at(*keys, label):
                require(
                    isinstance(settings, dict),
                    f"{label} must hold `parameter: value` pairs, or a list of such",
                )
                for name in settings if written else ():
                    require(
                        name in space, f'"{name}" is not tuned for {label}. {suggestion(name, space)}'.strip()
                    )
                settings = {name: settings[name] for name in space if name in settings}
                algorithms[label].solver.check(algorithms[label].settings(settings))
                values = {name: algorithms[label].solver.settings[name].default for name in space} | settings
                values = active(values, {name: one.when for name, one in space.items()})
                outside = [
                    name for name in values if not (method.by_levels or space[name].contains(values[name]))
                ]
                cause = f"{', '.join(outside)} of {label} lies outside the search space"
                require(not (outside and written), f"{cause}: widen that, or give a value inside it")
                if outside:
                    source.warn(keys, f"{cause}, so that start is left out")
                elif settings:
                    start.setdefault(label, []).append(settings)
    return start


def _for_variants(found: dict[str, Any], algorithms: dict[str, Algorithm]) -> dict[str, Any]:
    """A varied algorithm's settings serve each of its variants that has none of its own."""
    variants = {label: one.base for label, one in algorithms.items() if one.varied and one.base in found}
    return {label: found[base] for label, base in variants.items()} | found


def locate_tuned(source: ExperimentFile, key: str, archive: Archive | None) -> Path | RunRecord:
    """The `tuned.yaml` or the earlier run that `tuning.<key>` names."""
    reference = source.text("tuning", key) or ""
    for folder in source.folders("tuning", key):
        for path in (folder / reference, folder / reference / "tuned.yaml"):
            if path.is_file():
                return path
    if reference.endswith((".yaml", ".yml")):
        raise InputError(f"there is no file {reference}")
    return (archive or Archive()).record(reference)


def _find_tuned(source: ExperimentFile, key: str, archive: Archive | None) -> dict[str, Any]:
    found = locate_tuned(source, key, archive)
    if isinstance(found, Path):
        return load_yaml(found).data
    # A lifted stop rule is no tuned value, and without its budget it would never end a run.
    lifted = {label: one.lifted for label, one in found.tuned_at.items()}
    return {
        label: {name: value for name, value in settings.items() if name not in lifted.get(label, ())}
        for label, settings in (archive or Archive()).tuned(found.id).items()
    }

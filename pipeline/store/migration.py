"""Brings what earlier releases stored up to today's form, as it is opened. No other folder knows of them."""

import ast
import csv
import hashlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import yaml

from railfleet.solvers.registry import names as built_in_names

from ..common.safe_text import plain_text
from .record import CODE, DATA, LIBRARIES, LONG_HORIZON_PLAN, JournalLine, Manifest, RunRecord, TuningRun

# 0.1.0 kept one digest for all built-in solvers, whose results were those of version 1.
_ALL_SOLVERS = "Railfleet's solvers"
_NSGA2 = "railfleet.solvers.nsga2:solve"
# Its keys named them without a version, and nsga2, which it ran as a plug-in, by a digest.
_SOLVERS_IN_KEYS = {"ga 1": "ga", "sa 1": "sa", "hybrid 1": "hybrid", "nsga2 1": "583c3b082734cfd5"}
_TUNING_COLUMNS = 9  # of tuning.csv, before the settings


class SolverCode(Protocol):
    """A user's solver, as it is today."""

    @property
    def module(self) -> str: ...
    @property
    def function(self) -> str: ...
    @property
    def files(self) -> Sequence[tuple[str, bytes]]: ...
    @property
    def digest(self) -> str: ...


def solver_in_keys(identity: str) -> str:
    return _SOLVERS_IN_KEYS.get(identity, identity)


def is_earlier_line(text: bytes) -> bool:
    """Up to 0.3.0 a journal's line had a key and a result, and no checksum."""
    return b'"depends_on"' not in text and b'"crc32"' not in text


def migrated_lines(
    lines: dict[str, JournalLine], journal: Path, libraries: dict[str, str]
) -> dict[str, JournalLine]:
    """Gives earlier lines the versions that their experiment run recorded.

    0.3.0 changed the plan that policies start from on a long horizon. Its results were also the first to have
    `figures`, which tells its lines from older ones in the same journal.
    """
    with journal.open("rb") as texts:
        of_0_3 = {text.partition(b'"key":"')[2][:24].decode() for text in texts if b'"figures":' in text}

    def migrated(line: JournalLine) -> JournalLine:
        return replace(line, depends_on=libraries | (LONG_HORIZON_PLAN if line.key in of_0_3 else {}))

    return {key: migrated(line) if line.depends_on is None else line for key, line in lines.items()}


def migrated_manifest(manifest: Manifest, libraries: dict[str, str], own: Iterable[SolverCode]) -> Manifest:
    """`libraries` are those that its record names, and `own` are the user's solvers."""
    identity = manifest.identity
    algorithms = identity["settings"]["algorithms"]
    if "method" in (tuning := identity["settings"].get("tuning") or {}):
        tuning.setdefault("version", 1)
    identity.setdefault(DATA, {})
    identity.setdefault(LIBRARIES, dict.fromkeys(algorithms, libraries))
    if not identity[CODE].pop(_ALL_SOLVERS, None):
        return manifest
    # A solver with data files then gets other keys in the journal, so its runs are made again.
    digests = {_digest_without_data(code): code.digest for code in own}
    identity[CODE] = {name: digests.get(digest, digest) for name, digest in identity[CODE].items()}
    for label, settings in algorithms.items():
        if settings["use"] == _NSGA2:
            settings["use"] = "nsga2"
        identity[CODE].setdefault(f"{label} ({settings['use']})", f"{settings['use']} 1")
    # 0.1.0 ran users' solvers in the workers' own processes.
    return replace(manifest, isolated=all(one["use"] in built_in_names() for one in algorithms.values()))


def earlier_tuning(experiment: dict[str, Any]) -> dict[str, Any]:
    """The overrides with which a stored experiment is tuned again as its release tuned it."""
    tuning = experiment.get("tuning") or {}
    if "method" not in tuning or tuning.get("version", 1) > 1:
        return {}
    # `milp` had no space of its own.
    return {"tuning.version": 1} | {
        f"tuning.space.{label}": {}
        for label, one in experiment["algorithms"].items()
        if one["use"] == "milp" and label in tuning["space"]
    }


def migrated_record(record: RunRecord, folder: Path | None) -> RunRecord:
    """`folder` is None for a record that comes from MLflow."""
    if record.tuned_on is None and record.tuning:
        record = replace(record, tuned_on_positions=_tuning_scenarios(record))
    if record.tuned is None and folder:
        # Without those files the rest of the record still stands, and its readers say what is missing.
        with suppress(ValueError, OSError, csv.Error, yaml.YAMLError):
            record = _with_tuning_files(record, folder)
    return record


def _digest_without_data(code: SolverCode) -> str:
    """As 0.1.0 digested a user's solver."""
    digest = hashlib.sha256(f"{code.module}:{code.function}".encode())
    for name, contents in code.files:
        if name.endswith(".py"):
            digest.update(name.encode() + hashlib.sha256(contents).digest())
    return digest.hexdigest()[:16]


def _tuning_scenarios(record: RunRecord) -> dict[str, list[int]]:
    """0.2.0 recorded none. Its tuning took the scenarios that came after the replications'."""
    if not record.uncertain:
        return {}
    experiment = record.experiment
    tuning = experiment["tuning"]
    positions = {}
    for name, path in zip(next(iter(record.tuning.values())).instances, tuning["instances"], strict=True):
        first = experiment["replications"] if path in experiment["instances"] else 0
        positions[name] = list(range(first, first + tuning["repeats"]))
    return positions


def _with_tuning_files(record: RunRecord, folder: Path) -> RunRecord:
    """Up to 0.3.0, tuning's runs and the tuned settings were only in files of their own."""
    with (folder / "tuning.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    names = [plain_text(name).removeprefix("setting:") for name in header[_TUNING_COLUMNS:]]
    runs = []
    settings: dict[str, dict[int, dict[str, Any]]] = {}
    for row in filter(None, rows):
        algorithm, trial, repeat, instance, seed, score, gap, evaluations, error = row[:_TUNING_COLUMNS]
        run = TuningRun(
            algorithm=plain_text(algorithm),
            trial=int(trial),
            repeat=int(repeat),
            instance=plain_text(instance),
            seed=int(seed),
            score=_value(score),
            gap=_value(gap),
            evaluations=_value(evaluations),
            error=_value(error),
        )
        runs.append(run)
        values = dict(zip(names, map(_value, row[_TUNING_COLUMNS:]), strict=True))
        settings.setdefault(run.algorithm, {})[run.trial] = values
    tuned = yaml.safe_load((folder / "tuned.yaml").read_bytes()) or {}
    return replace(record, tuning_runs=runs, trial_settings=settings, tuned=tuned)


def _value(cell: str) -> Any:
    with suppress(ValueError, SyntaxError):
        if isinstance(value := ast.literal_eval(cell), bool | int | float) and str(value) == cell:
            return value
    return plain_text(cell) or None

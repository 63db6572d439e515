"""Copies what a run was made from into one folder: its instances, fleets, code and data."""

import os
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any

from railfleet.solvers.errors import InputError

from ..common.safe_text import safe_name
from ..common.terminal import note
from ..files.formats.yaml_writer import yaml_text
from ..files.instance.reader import locate_instance, read_instance
from ..files.instance.writer import write_instance
from ..plugins.source import Plugin, find_plugin
from ..store.record import RunRecord
from .privacy import Relocation, may_hold_secrets
from .zipped import sha256_of

EXPERIMENT = "experiment.yaml"


class InputCopier:
    def __init__(self, record: RunRecord, root: Path, relocation: Relocation) -> None:
        self._record = record
        self._relocation = relocation
        self._data = {name: found for one in record.algorithms.values() for name, found in one.data.items()}
        self._folders = [Path(record.origin.file).parent, Path()]  # where relative names were looked for
        # A solver may read ../data/weights.npy, which must still lie inside the archive.
        depth = max((Path(os.path.normpath(name)).parts.count("..") for name in self._data), default=0)
        self.home = root.joinpath(*["experiment"] * depth)
        self._instances: dict[str, str] = {}
        self._placed: set[str] = set()  # of the data's names

    def copy(self) -> dict[str, Any]:
        """Returns the experiment, with paths from `home`."""
        experiment = deepcopy(self._record.experiment)
        tuning = experiment.get("tuning") or {}
        for section, key in ((experiment, "instances"), (tuning, "instances"), (tuning, "held_out")):
            if key in section:
                section[key] = [self._instance(reference) for reference in section[key]]
        # A package is looked for beside the experiment file, so it has the first choice of names.
        for label, one in sorted(experiment["algorithms"].items(), key=lambda item: ".py:" in item[1]["use"]):
            self._solver(label, one["use"])
            if isinstance(fleet := one.get("fleet"), str) and Path(fleet).is_absolute():
                self._fleet(label, fleet)
        for text in _texts(self._relocation.applied(experiment, known_only=True)):
            if text.startswith(("/", "~/")) and Path(text).name:
                self._named_by_a_setting(text)
        for name in self._data.keys() - self._placed:
            raise InputError(
                f"a solver names {name} by its full path, which nobody else has. Use a relative path or a "
                "setting, and run the experiment again."
                if name.startswith(("/", "~"))
                else f"{name}, which a solver reads, has changed since the run, or is not in this folder"
            )
        experiment = self._relocation.applied(experiment)
        self._add(self.home / EXPERIMENT, yaml_text(experiment).encode())
        return experiment

    def _instance(self, reference: str) -> str:
        """Written afresh, and so without the rows, sheets and properties of a file that were not read."""
        if reference not in self._instances:
            path = locate_instance(self._found(reference))
            files = read_instance(path, warnings=[])
            target = self.home / "instances" / safe_name(files.instance.name)
            if not target.exists():
                write_instance(target, files.instance)
            self._instances[reference] = self._relative(target)
        return self._instances[reference]

    def _fleet(self, label: str, written: str) -> None:
        source = Path(self._found(written))
        target = self.home / "fleets" / safe_name(label)
        tables = [one for one in source.iterdir() if one.stem.lower() == "fleet"] if source.is_dir() else []
        for path in tables or [source]:
            self._add(target / path.name, path.read_bytes())
        self._relocation.add(written, self._relative(target if tables else target / source.name))

    def _solver(self, label: str, use: str) -> None:
        if use.startswith("<function"):
            raise InputError(
                f"{label} is a function of a script or a notebook, and its code was not kept. Put it in a "
                "file, name it as file.py:function, and run the experiment again."
            )
        if ":" not in use:
            return
        place, _, function = use.rpartition(":")
        plugin = find_plugin(f"{self._found(place)}:{function}", self._folders)
        folder = self.home
        if ".py:" in use and any(_differs(folder / name, contents) for name, contents in plugin.files):
            folder = self.home / "code" / plugin.digest
        for name, contents in plugin.files:
            self._add(folder / name, contents)
        if ".py:" in use:
            self._relocation.add(use, f"{self._relative(folder / plugin.module)}:{plugin.function}")
        elif not plugin.files and not use.startswith("railfleet."):
            note(f"Warning: {use} has compiled parts, so it is left out. Whoever verifies must install it.")
        self._data_of(plugin, folder)

    def _data_of(self, plugin: Plugin, target: Path) -> None:
        """We cannot know from where a solver reads a relative path, so each place gets its copy."""
        packages = {Path(), *(Path(name).parent for name, _ in plugin.files)}
        places = [(Path(plugin.root) / package, target / package) for package in sorted(packages)]
        for name in (name for name in self._data if not name.startswith(("/", "~"))):
            for source, folder in (*places, *((one, self.home) for one in self._folders)):
                self._data_file(name, source / name, folder / name)

    def _named_by_a_setting(self, text: str) -> None:
        source = Path(text).expanduser()
        target = self.home / "data" / str(len(self._relocation) + 1) / source.name
        if self._relocation.add(text, self._relative(target)):
            for name in (name for name in self._data if Path(name).is_relative_to(text)):
                self._data_file(name, Path(name).expanduser(), target / Path(name).relative_to(text))

    def _data_file(self, name: str, source: Path, target: Path) -> None:
        target = Path(os.path.normpath(target))
        if may_hold_secrets(source):
            if name not in self._placed:
                note(f"Warning: a solver names {name}, which may hold secrets. It is left out.")
            self._placed.add(name)
        elif source.is_file() and sha256_of(source)[:16] in self._data[name].split():
            self._placed.add(name)
            if not target.exists():
                self._add(target, source.read_bytes())

    def _found(self, written: str) -> str:
        """If the experiment's folder was moved since the run, the working folder stands for it."""
        path = Path(written)
        before = self._folders[0]
        if not path.is_absolute() or path.exists():
            return written
        here = Path(os.path.relpath(path, before) if before.is_absolute() else path.name)
        if not here.exists():
            raise InputError(f"{written} is gone. If it was moved, archive from the experiment's new folder.")
        return str(here.resolve())

    def _relative(self, target: Path) -> str:
        return target.relative_to(self.home).as_posix()

    def _add(self, target: Path, contents: bytes) -> None:
        if _differs(target, contents):
            raise InputError(f"two different files would be {self._relative(target)} in it. Rename one.")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(contents)


def _differs(path: Path, contents: bytes) -> bool:
    return path.exists() and path.read_bytes() != contents


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)

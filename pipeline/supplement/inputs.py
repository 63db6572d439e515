"""Copies what a run was made from into one folder: its instances, fleets, code and data."""

import os
from collections.abc import Mapping
from copy import deepcopy
from itertools import product
from pathlib import Path
from typing import Any

from railfleet.solvers.errors import InputError

from ..common.safe_text import safe_name
from ..common.terminal import note
from ..experiment.config.uncertainty import with_uncertainty
from ..files.formats.csv_writer import write_csv
from ..files.formats.yaml_writer import yaml_text
from ..files.instance.reader import load_instance, locate_instance, read_instance
from ..files.instance.rule_files import read_rule
from ..files.instance.writer import write_instance
from ..files.plan.reader import read_fleet
from ..files.plan.tables import fleet_sheet
from ..plugins.data_files import texts_in
from ..plugins.source import Plugin, find_plugin
from ..store.record import RunRecord
from .needed import NamedFiles, Need
from .privacy import Relocation
from .screening import Screen
from .zipped import sha256_of

EXPERIMENT = "experiment.yaml"


class InputCopier:
    """Instances and fleets are written afresh. Every other file is copied only if the `Screen` passes it."""

    def __init__(self, record: RunRecord, root: Path, relocation: Relocation, screen: Screen) -> None:
        self.instances: dict[str, Path] = {}  # the copies, by how the experiment names each
        self.rules: list[Path] = []  # the copies
        self.fleets: dict[str, Path] = {}  # the copies, by label
        self.plugins: dict[str, Plugin] = {}  # by label, with the files that were left out too
        self.included: set[Path] = set()  # the copies that the user has vouched for
        self._screen = screen
        sections = [record.experiment.get(name) for name in ("algorithms", "vary", "tuning")]
        self._settings = set(texts_in([sections, [one.settings for one in record.algorithms.values()]]))
        self._record = record
        self._relocation = relocation
        self._data = {name: found for one in record.algorithms.values() for name, found in one.data.items()}
        self._folders = [Path(record.origin.file).parent, Path()]  # where relative names were looked for
        # A solver may read ../data/weights.npy, which must still lie inside the archive.
        depth = max((Path(os.path.normpath(name)).parts.count("..") for name in self._data), default=0)
        self.home = root.joinpath(*["experiment"] * depth)
        self._placed: set[str] = set()  # of the data's names

    def copy(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Returns the experiment, with paths from `home`. `settings` are its manifest's, by label."""
        experiment = deepcopy(self._record.experiment)
        if "rules" in experiment:
            experiment["rules"] = list(map(self._rule, experiment["rules"]))
        tuning = experiment.get("tuning") or {}
        for section, key in product(
            (experiment, tuning, *tuning.get("for", {}).values()), ("instances", "held_out")
        ):
            if key in section:
                section[key] = [self._instance(reference) for reference in section[key]]
        # A user's solver may have a setting `fleet` of its own. The manifest has a digest only for ours.
        as_written = {one.get("fleet") for one in settings.values() if isinstance(one.get("fleet"), str)}
        for label, one in experiment["algorithms"].items():
            if isinstance(fleet := one.get("fleet"), str) and fleet not in as_written:
                self._fleet(label, fleet)
        # A package is looked for beside the experiment file, so it has the first choice of names.
        for label, one in sorted(experiment["algorithms"].items(), key=lambda item: ".py:" in item[1]["use"]):
            self._solver(label, one["use"])
        self._solver("tuning.objective", tuning.get("objective", ""))
        for text in texts_in(self._relocation.applied(experiment, known_only=True)):
            if text.startswith(("/", "~/")) and Path(text).name:
                self._named_by_a_setting(text)
        for name in self._data.keys() - self._placed:
            raise InputError(
                f"a solver names {name} by its full path, which nobody else has. Use a relative path or a "
                "setting, and run the experiment again."
                if name.startswith(("/", "~"))
                else f"{name}, which a solver reads, has changed since the run, or is not in this folder"
            )
        self._screen.require_all_decided()
        experiment = self._relocation.applied(experiment)
        self._add(self.home / EXPERIMENT, yaml_text(experiment).encode())
        return experiment

    def _rule(self, written: str) -> str:
        source = read_rule(Path(self._found(written)))
        target = self.home / "rules" / f"{source.name}.py"
        self._add(target, Path(source.path).read_bytes())
        self.rules.append(target)
        return self._relative(target)

    def _instance(self, reference: str) -> str:
        """Written afresh, and so without the rows, sheets and properties of a file that were not read."""
        if reference not in self.instances:
            files = read_instance(locate_instance(self._found(reference)), rules=self.rules)
            self._screen.tables.update(files.paths)
            instance = files.instance
            if self._record.experiment.get("uncertainty") is False:  # its scenarios went unused
                instance = with_uncertainty(instance, False)
            target = self.home / "instances" / safe_name(instance.name)
            if not target.exists():
                write_instance(target, instance)
            self.instances[reference] = target
        return self._relative(self.instances[reference])

    def _fleet(self, label: str, written: str) -> None:
        """Every instance knows all the fleet's names, so any of them serves to read it."""
        source = Path(self._found(written))
        self._screen.tables.update(
            path.resolve() for path in (source.iterdir() if source.is_dir() else [source])
        )
        instance = load_instance(next(iter(self.instances.values())), rules=self.rules)
        sheet = fleet_sheet(instance, read_fleet(source, instance))
        target = self.fleets[label] = self.home / "fleets" / safe_name(label) / "fleet.csv"
        target.parent.mkdir(parents=True)
        write_csv(target, sheet.header, sheet.rows, mark=True)
        self._relocation.add(written, self._relative(target))

    def _solver(self, label: str, use: str) -> None:
        if use.startswith("<function"):
            raise InputError(
                f"{label} is a function of a script or a notebook, and its code was not kept. Put it in a "
                "file, name it as file.py:function, and run the experiment again."
            )
        if ":" not in use:
            return
        place, _, function = use.rpartition(":")
        plugin = self.plugins[label] = find_plugin(f"{self._found(place)}:{function}", self._folders)
        named = NamedFiles(
            {name: text for name, text in plugin.files if name.endswith(".py")}, self._settings
        )
        files = self._files_of(plugin, named)
        folder = self.home
        if ".py:" in use and any(_differs(folder / name, contents) for name, contents in files.items()):
            folder = self.home / "code" / plugin.digest
        for name, contents in files.items():
            self._add(folder / name, contents, name)
        if ".py:" in use:
            self._relocation.add(use, f"{self._relative(folder / plugin.module)}:{plugin.function}")
        elif not plugin.files and not use.startswith("railfleet."):
            note(f"Warning: {use} has compiled parts, so it is left out. Whoever verifies must install it.")
        self._data_of(label, plugin, folder, named)

    def _files_of(self, plugin: Plugin, named: NamedFiles) -> dict[str, bytes]:
        """Those of the files that travel with a solver which go into the archive."""
        for name, contents in plugin.files:
            if not name.endswith(".py") and named.need_of(name) in (Need.NAMED, Need.MATCHED):
                named.add_data(contents)
        return {
            name: contents
            for name, contents in plugin.files
            if self._screen.passes(name, Path(plugin.root, name), named.need_of(name))
        }

    def _data_of(self, label: str, plugin: Plugin, target: Path, named: NamedFiles) -> None:
        """We cannot know from where a solver reads a relative path, so each place gets its copy."""
        packages = {Path(), *(Path(name).parent for name, _ in plugin.files)}
        places = [(Path(plugin.root) / package, target / package) for package in sorted(packages)]
        own = (one for name, one in self._record.algorithms.items() if label in (name, one.varied_from))
        for name in sorted({name for one in own for name in one.data if not name.startswith(("/", "~"))}):
            need = self._need_by_settings(name) or named.need_of(name)
            for source, folder in (*places, *((one, self.home) for one in self._folders)):
                self._data_file(name, source / name, folder / name, need)

    def _named_by_a_setting(self, text: str) -> None:
        source = Path(text).expanduser()
        target = self.home / "data" / str(len(self._relocation) + 1) / source.name
        if self._relocation.add(text, self._relative(target)):
            for name in (name for name in self._data if Path(name).is_relative_to(text)):
                need = Need.NAMED if name == text else Need.MATCHED
                self._data_file(name, Path(name).expanduser(), target / Path(name).relative_to(text), need)

    def _need_by_settings(self, name: str) -> Need | None:
        if name in self._settings:
            return Need.NAMED
        return (
            Need.MATCHED if any(Path(name).is_relative_to(text) for text in self._settings if text) else None
        )

    def _data_file(self, name: str, source: Path, target: Path, need: Need) -> None:
        target = Path(os.path.normpath(target))
        if not source.is_file():
            return
        if not self._screen.passes(name, source, need):
            self._placed.add(name)
        elif sha256_of(source)[:16] in self._data[name].split():
            self._placed.add(name)
            if not target.exists():
                self._add(target, source.read_bytes(), name)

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

    def _add(self, target: Path, contents: bytes, name: str = "") -> None:
        if name and self._screen.is_included(name):
            self.included.add(target)
        if _differs(target, contents):
            raise InputError(f"two different files would be {self._relative(target)} in it. Rename one.")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(contents)


def _differs(path: Path, contents: bytes) -> bool:
    return path.exists() and path.read_bytes() != contents

"""The instances that an experiment file names."""

import glob
import os
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from railfleet.solvers.core.settings import Setting, require
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.scenario import fingerprint_with_uncertainty
from railfleet.solvers.translation.translated import statements_of

from ...files.formats.sheet import is_spreadsheet
from ...files.instance.reader import is_bundled, is_settings_file, load_instance, locate_instance
from ...files.instance.recipes import recipe_of
from ...files.instance.rule_files import read_rule
from ...files.instance.suite import SUITE, recipe_folder, recipes, suite_folder
from .experiment_file import ExperimentFile
from .uncertainty import Written, with_uncertainty

_COUNT = Setting(int, 1, least=1, most=10_000)


class InstanceLists:
    """Reads each instance once. Results go by an instance's name, so no two may share one."""

    def __init__(self, source: ExperimentFile, uncertainty: Written = None) -> None:
        self.rules = _rule_files(source)
        self._source = source
        self._uncertainty = uncertainty
        self._by_path: dict[Path, Instance] = {}
        self._paths: dict[str, Path] = {}

    @property
    def bundled(self) -> frozenset[str]:
        return frozenset(name for name, path in self._paths.items() if is_bundled(path))

    def read(self, *keys: str, required: bool = False) -> list[Instance]:
        written = self._source.value(*keys)
        names = written if isinstance(written, list) else [] if written is None else [written]
        with self._source.at(*keys):
            require(bool(names) or not required, f"{'.'.join(keys)} must list an instance, as in [test7]")
        instances: list[Instance] = []
        for position, name in enumerate(names):
            with self._source.at(*keys, position):
                is_family = isinstance(name, dict) and list(name) == ["generate"]
                wanted = "an instance is a path, a bundled name, or `generate: {stations: 20, count: 5}`"
                require(is_family or isinstance(name, str | int | Path), wanted)
                folders = self._source.folders(*keys)
                for path in _family(name["generate"]) if is_family else self._locate(str(name), folders):
                    instance = self._load(path)
                    require(instance not in instances, f"{path.name} is listed twice")
                    instances.append(instance)
        return instances

    def references(self, instances: list[Instance]) -> list[str]:
        """Names that find the instances from any folder."""
        paths = [self._paths[instance.name] for instance in instances]
        return [path.name if is_bundled(path) else str(path) for path in paths]

    def _locate(self, name: str, folders: list[Path]) -> list[Path]:
        """One instance; or for `suite` the bundled suite, and for a name with `*` all that match."""
        if folder := next((folder for folder in folders if (folder / name).exists()), None):
            return [locate_instance(name, folder)]
        if name == SUITE:
            return [suite_folder(one) for one in recipes() if one.startswith(SUITE)]
        if "*" not in name:
            return [locate_instance(name, folders[0])]
        pattern = "*".join(map(glob.escape, os.path.expanduser(name).split("*")))  # noqa: PTH111
        for folder in folders:
            paths = sorted(folder / found for found in glob.glob(pattern, root_dir=folder))  # noqa: PTH207
            if matches := [locate_instance(path) for path in paths if _looks_like_instance(path)]:
                return matches
        if matches := [suite_folder(one) for one in recipes() if fnmatchcase(one, pattern)]:
            return matches
        raise InputError(f"no instance's folder or workbook matches {name}")

    def _load(self, path: Path) -> Instance:
        if path not in self._by_path:
            warnings: list[str] = []
            try:
                instance = with_uncertainty(
                    load_instance(path, warnings=warnings, rules=self.rules), self._uncertainty
                )
                statements_of(instance)  # a fault in a rule's rows shows now, and not in every run
            except InputError as error:
                raise InputError(*(f"{path.name}: {problem}" for problem in error.problems)) from None
            for warning in warnings:
                self._source.problems.warn(f"{path.name}: {warning}")
            first = self._paths.setdefault(instance.name, path)
            namesake = self._by_path.get(first, instance)
            require(
                fingerprint_with_uncertainty(namesake) == fingerprint_with_uncertainty(instance),
                f'{first} and {path} differ, but both are named "{instance.name}". Change one `name`.',
            )
            self._by_path[path] = namesake
        return self._by_path[path]


def _rule_files(source: ExperimentFile) -> list[Path]:
    written = source.value("rules")
    files = []
    for position, name in enumerate(written if isinstance(written, list) else [written] * bool(written)):
        with source.at("rules", position):
            require(isinstance(name, str | Path), "a rule is the path of its file, as in [budget.py]")
            paths = [folder / Path(name).expanduser() for folder in source.folders("rules")]
            files.append(Path(read_rule(next(filter(Path.exists, paths), paths[0])).path))
    return list(dict.fromkeys(files))


def _family(recipe: Any) -> list[Path]:
    """`count` instances of one recipe, from its seed upwards."""
    require(isinstance(recipe, dict), "generate holds `key: value` pairs, as in {stations: 20, count: 5}")
    count = _COUNT.checked("count", recipe.get("count", 1))
    shared = {key: value for key, value in recipe.items() if key != "count"}
    first = recipe_of(shared).values["seed"]
    return [recipe_folder(recipe_of(shared | {"seed": first + number})) for number in range(count)]


def _looks_like_instance(path: Path) -> bool:
    """Excel keeps a lock file, `~$name`, beside a workbook that is open."""
    if path.is_dir():
        return any(map(is_settings_file, path.iterdir()))
    return is_spreadsheet(path) and not path.name.startswith("~$")

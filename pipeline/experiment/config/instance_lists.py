"""The instances that an experiment file names."""

from pathlib import Path

from railfleet.solvers.core.settings import require
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Instance

from ...files.instance.reader import is_bundled, load_instance, locate_instance
from .experiment_file import ExperimentFile


class InstanceLists:
    """Reads each instance once. Results go by an instance's name, so no two may share one."""

    def __init__(self, source: ExperimentFile) -> None:
        self._source = source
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
                require(isinstance(name, str | int | Path), "an instance is a path or a bundled name")
                instance = self._load(self._locate(str(name), self._source.folders(*keys)))
                require(instance not in instances, f"{name} is listed twice")
                instances.append(instance)
        return instances

    def references(self, instances: list[Instance]) -> list[str]:
        """Names that find the instances from any folder."""
        paths = [self._paths[instance.name] for instance in instances]
        return [path.name if is_bundled(path) else str(path) for path in paths]

    def _locate(self, name: str, folders: list[Path]) -> Path:
        folder = next((folder for folder in folders if (folder / name).exists()), folders[0])
        return locate_instance(name, folder)

    def _load(self, path: Path) -> Instance:
        if path not in self._by_path:
            warnings: list[str] = []
            try:
                instance = load_instance(path, warnings=warnings)
            except InputError as error:
                raise InputError(*(f"{path.name}: {problem}" for problem in error.problems)) from None
            for warning in warnings:
                self._source.problems.warn(f"{path.name}: {warning}")
            first = self._paths.setdefault(instance.name, path)
            namesake = self._by_path.get(first, instance)
            require(
                namesake.fingerprint == instance.fingerprint,
                f'{first} and {path} differ, but both are named "{instance.name}". Change one `name`.',
            )
            self._by_path[path] = namesake
        return self._by_path[path]

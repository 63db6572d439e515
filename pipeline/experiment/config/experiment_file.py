"""An experiment file with `--set` applied, which can say where each of its values came from."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from railfleet.solvers.core.settings import Setting, Settings, plain, require
from railfleet.solvers.errors import InputError, suggestion

from ...common.safe_text import CONTROL, quoted
from ...files import bundled
from ...files.formats.yaml_reader import Document, load_yaml, parse_assignment
from ...files.limits import NAME_LENGTH
from ...files.problems import Problems, listed

Keys = tuple[str | int, ...]
Overrides = Sequence[str] | Mapping[str, Any]
BUDGET = {
    "evaluations": Setting(int, least=1, most=10**15),
    "time_limit": Setting(float, above=0, below=10**15),
}


class ExperimentFile:
    def __init__(
        self, source: str | Path | Mapping[str, Any], overrides: Overrides, problems: Problems
    ) -> None:
        self.problems = problems
        self._overridden: dict[Keys, str] = {}
        self.path: Path | None = None
        if isinstance(source, Mapping):
            self._document = Document("experiment", plain(source))
            self.stem = "experiment"
            self._folder = Path()
        else:
            path = self.path = _locate(source)
            self._document = load_yaml(path)
            self.stem = path.stem
            self._folder = Path() if path.parent == bundled.EXPERIMENTS else path.parent
        self.data = self._document.data
        labels = self._labels()
        for key, value in (
            overrides.items() if isinstance(overrides, Mapping) else map(parse_assignment, overrides)
        ):
            self._override(key, plain(value))
        self._forget_tuning_of(labels - self._labels())

    def folders(self, *keys: str | int) -> list[Path]:
        """Where a path is looked for: beside the file, but first here if it was typed after `--set`."""
        return [Path(), self._folder] if self._override_of(keys) else [self._folder]

    def where(self, *keys: str | int) -> str:
        if override := self._override_of(keys):
            return f"--set {override}"
        return self._document.where(*keys)

    @contextmanager
    def at(self, *keys: str | int) -> Iterator[None]:
        """Notes the problems that the block raises, under the place of `keys`, and carries on."""
        try:
            yield
        except InputError as error:
            path = ".".join(str(key) for key in keys if isinstance(key, str))
            lead = self.where(*keys) + (f" ({path})" if len(keys) > 1 and not self._override_of(keys) else "")
            self.problems.add(*(f"{lead}: {problem}" for problem in error.problems))

    def section(self, *keys: str, known: Sequence[str] | None = None) -> dict[str, Any]:
        """The mapping at `keys`, which may be left out or empty."""
        value = self.value(*keys)
        with self.at(*keys):
            if not isinstance(value, dict | None):
                raise InputError(f"{keys[-1]} must hold `key: value` pairs, not {quoted(value)}")
            for key in value or ():
                with self.at(*keys, key):
                    if known is not None and key not in known:
                        raise InputError(f"unknown setting {quoted(key)}. {suggestion(key, known)}")
        return value if isinstance(value, dict) else {}

    def value(self, *keys: str) -> Any:
        value: Any = self.data
        for key in keys:
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def text(self, *keys: str) -> str | None:
        """The value at `keys` as it was typed, even where it looks like a number."""
        value = self.value(*keys)
        if value is None or isinstance(value, str):
            return value
        with self.at(*keys):
            if isinstance(value, dict | list):
                raise InputError(f"{keys[-1]} must be a single text")
        return str(value) if self._override_of(keys) else self._document.spellings.get(keys, str(value))

    def settings(self, declared: Mapping[str, Setting], *keys: str) -> Settings:
        """Reads them from the section at `keys`. A setting that is missing or invalid gets its default."""
        values = {name: setting.default for name, setting in declared.items()}
        for name, setting in declared.items():
            value = self.text(*keys, name) if setting.kind is str else self.value(*keys, name)
            with self.at(*keys, name):
                values[name] = setting.default if value is None else setting.checked(name, value)
        return values

    def warn(self, keys: Keys, warning: str) -> None:
        self.problems.warn(f"{self.where(*keys)}: {warning}")

    def _labels(self) -> set[str]:
        algorithms = self.value("algorithms")
        return (
            {one for one in algorithms if isinstance(one, str)}
            if isinstance(algorithms, dict | list)
            else set()
        )

    def _forget_tuning_of(self, labels: set[str]) -> None:
        """An algorithm that `--set` has taken out takes with it what the file says of its tuning."""
        for key in ("space", "start", "for"):
            by_label = self.value("tuning", key)
            for label in labels if isinstance(by_label, dict) else ():
                if not self._override_of(("tuning", key, label)):
                    by_label.pop(label, None)

    def _override_of(self, keys: Keys) -> str | None:
        return next((typed for path, typed in self._overridden.items() if keys[: len(path)] == path), None)

    def _override(self, dotted: str, value: Any) -> None:
        section = self.data
        parts = dotted.split(".")
        path = []
        created: Keys = ()
        while True:
            # A label may hold dots itself, so the longest key that exists wins.
            length = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in section), 1)
            key = ".".join(parts[:length])
            parts = parts[length:]
            path.append(key)
            if not parts:
                break
            if section.get(key) is None:
                section[key], created = {}, created or (tuple(path) if key not in section else ())
            if not isinstance(section[key], dict):
                raise InputError(f"--set {dotted}: {key} holds a value, and has no settings of its own")
            section = section[key]
        section[key] = value
        self._overridden = {tuple(path): dotted} | self._overridden | ({created: dotted} if created else {})


def _locate(source: str | Path) -> Path:
    path = Path(source).expanduser()
    names = bundled.experiment_names()
    if path.is_file():
        return path
    if str(source) in names:
        return bundled.EXPERIMENTS / f"{source}.yaml"
    raise InputError(f"{source}: no such experiment file. The bundled experiments are {listed(names)}.")


def check_name(name: str) -> None:
    fits = name.strip() and len(name) <= NAME_LENGTH and not CONTROL.search(name)
    require(fits, f"a name must be one line of 1 to {NAME_LENGTH} characters")

"""Gathers the files of a user's solver, so that they can travel to nodes that share no disk."""

import ast
import hashlib
import importlib.machinery
import importlib.util
import pickletools
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from railfleet.solvers.errors import InputError

# Among a plugin's files: the function itself, when it has no file of its own.
PICKLED = "<function>.pickle"

_MOST_BYTES = 50_000_000
_LARGEST_DATA_FILE = 5_000_000


@dataclass(frozen=True)
class Plugin:
    use: str  # as an experiment file anywhere would name it
    module: str
    function: str
    root: str = ""  # the folder on the driver that `files` are relative to
    files: tuple[tuple[str, bytes], ...] = ()  # none for code that nodes must have installed
    named_modules: tuple[str, ...] = ()  # texts of a pickled function that could name a module

    @cached_property
    def digest(self) -> str:
        """A digest of the code and of the data that travels with it. Their folder does not count."""
        digest = hashlib.sha256(f"{self.module}:{self.function}".encode())
        for name, contents in self.files:
            digest.update(name.encode() + hashlib.sha256(contents).digest())
        return digest.hexdigest()[:16]

    @property
    def imports(self) -> set[str]:
        """The top-level modules that its code names."""
        names = set() if self.files else {self.module.partition(".")[0]}
        for name, contents in self.files:
            if name.endswith(".py"):
                names.update(_imports(contents))
        return names

    @property
    def own_modules(self) -> set[str]:
        return {name.partition("/")[0].removesuffix(".py") for name, _ in self.files}


def plugin_of_function(function: Callable[..., Any]) -> Plugin:
    """A function of a script or a notebook travels as a pickle, with the modules beside it that it uses."""
    import cloudpickle

    name = getattr(function, "__name__", type(function).__name__)
    try:
        pickled = cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(f"{name} cannot be sent to another process: {error}. Put it in a file.") from None
    root = Path(sys.path[0]).resolve()
    files = {PICKLED: pickled}
    texts = {text for _, text, _ in pickletools.genops(pickled) if isinstance(text, str)}
    for module in texts & sys.modules.keys() - {"__main__"}:
        top = module.split(".")[0]
        for folder in (root, Path.cwd()):
            if top not in sys.stdlib_module_names and (found := _beside(folder, top)):
                root = folder
                files |= _gather(folder, found[0])
                break
    # A pickle does not tell the name of a module from another text, so all that could be one count.
    named = {top for text in texts if (top := text.partition(".")[0]).isidentifier()}
    return Plugin(
        use=f"<function {name}>",
        module="<function>",
        function=name,
        root=str(root),
        files=tuple(sorted(files.items())),
        named_modules=tuple(sorted(named)),
    )


def find_plugin(use: str, folders: Sequence[Path]) -> Plugin:
    """From `file.py:function` or `package.module:function`, looked for in `folders` first."""
    place, _, function = use.rpartition(":")
    if not place or not function.isidentifier():
        raise InputError(f'"{use}" must be file.py:function or package.module:function')
    if place.endswith(".py"):
        paths = [folder / Path(place).expanduser() for folder in folders]
        path = next((path.resolve() for path in paths if path.is_file()), None)
        if path is None:
            raise InputError(f"there is no file {paths[0]}")
        return Plugin(f"{path}:{function}", path.name, function, str(path.parent), _gather(path.parent, path))
    if not all(part.isidentifier() for part in place.split(".")):
        raise InputError(f'"{place}" is neither a .py file nor the name of a module')
    top = _top_level(place.split(".")[0], folders)
    if top is None:
        return Plugin(use, place, function)
    return Plugin(use, place, function, str(top.parent), _gather(top.parent, top))


def _top_level(name: str, folders: Sequence[Path]) -> Path | None:
    """The package or module to ship. None for our own, and for one with compiled parts."""
    if name == "railfleet":
        return None
    finder = importlib.machinery.PathFinder
    spec = finder.find_spec(name, [str(folder.resolve()) for folder in folders]) or importlib.util.find_spec(
        name
    )
    if spec is None:
        raise InputError(f'there is no module "{name}", beside the experiment file or installed')
    top = Path(next(iter(spec.submodule_search_locations or [spec.origin or ""])))
    compiled = any(top.rglob("*.so")) if top.is_dir() else top.suffix != ".py"
    return None if compiled or name in sys.stdlib_module_names else top


def _gather(root: Path, first: Path) -> tuple[tuple[str, bytes], ...]:
    """`first`, and all that it imports from `root`. Installed libraries are the nodes' own."""
    installed = root.name in ("site-packages", "dist-packages")
    files: dict[Path, bytes] = {}
    waiting = [first]
    size = 0
    while waiting:
        for path in files_of(waiting.pop()):
            fits = path.suffix == ".py" or path.stat().st_size <= _LARGEST_DATA_FILE
            if fits and path not in files:
                files[path] = path.read_bytes()
                size += len(files[path])
                if size > _MOST_BYTES:
                    raise InputError(f"{first} and its imports are over {_MOST_BYTES // 10**6} MB")
                if path.suffix == ".py" and not installed:
                    waiting += [found for name in _imports(files[path]) for found in _beside(root, name)]
    return tuple(sorted((path.relative_to(root).as_posix(), contents) for path, contents in files.items()))


def files_of(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
        return
    for entry in path.iterdir():
        if entry.name.startswith(".") or entry.name == "__pycache__":
            continue
        if entry.is_dir() and not entry.is_symlink():
            yield from files_of(entry)
        elif entry.is_file():
            yield entry


def _beside(root: Path, name: str) -> list[Path]:
    if name == "railfleet":
        return []
    if (root / f"{name}.py").is_file():
        return [root / f"{name}.py"]
    return [root / name] if (root / name).is_dir() and any((root / name).glob("*.py")) else []


def _imports(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # importing it gives the better message
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.split(".")[0]

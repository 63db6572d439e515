"""Imports a user's solver, apart from other solvers whose modules may have the same names."""

import hashlib
import importlib
import io
import sys
import traceback
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from railfleet.solvers.errors import InputError, RailfleetError, suggestion

from ..common.shipping import unpacked
from .source import Plugin

_LONGEST_ERROR = 1000

_modules: dict[Plugin, dict[str, ModuleType]] = {}


@contextmanager
def loaded(plugin: Plugin) -> Iterator[Callable[..., Any]]:
    """The solver's function. Its own modules are importable until the block ends."""
    if not plugin.files:
        yield _function(importlib.import_module(plugin.module), plugin)
        return
    root = _root(plugin)
    names = {name.split("/")[0].removesuffix(".py") for name, _ in plugin.files if name != plugin.module}
    names = names - sys.stdlib_module_names | {f"_solver_{plugin.digest}"}

    def remove_modules() -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in list(sys.modules) if name.split(".")[0] in names}

    others, wrote_bytecode = remove_modules(), sys.dont_write_bytecode
    sys.modules.update(_modules.get(plugin, {}))
    sys.path.insert(0, str(root))
    # Cached bytecode goes by size and whole seconds, and would miss a quick edit.
    sys.dont_write_bytecode = True
    try:
        yield _function(_module(plugin, root), plugin)
    finally:
        sys.dont_write_bytecode = wrote_bytecode
        sys.path.remove(str(root))
        _modules[plugin] = remove_modules()
        sys.modules.update(others)


def describe_error(error: BaseException) -> str:
    """One line: the error, and the last place in a user's code that it passed."""
    text = str(error) if isinstance(error, RailfleetError) else f"{type(error).__name__}: {error}"
    roots = tuple(str(_root(plugin)) for plugin in _modules)
    files = {Path(name).name for plugin in _modules for name, _ in plugin.files}
    frames = traceback.extract_tb(error.__traceback__)
    own = [
        frame for frame in frames if frame.filename.startswith(roots) and Path(frame.filename).name in files
    ]
    place = f" ({Path(own[-1].filename).name} line {own[-1].lineno})" if own else ""
    return " ".join(text.split())[:_LONGEST_ERROR].encode(errors="backslashreplace").decode() + place


@cache
def _root(plugin: Plugin) -> Path:
    """Where the user keeps the code, if this node sees the same code there; otherwise a copy."""
    home = Path(plugin.root)
    try:
        if all((home / name).read_bytes() == code for name, code in plugin.files if name.endswith(".py")):
            return home
    except OSError:
        pass
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for name, contents in plugin.files:
            files.writestr(zipfile.ZipInfo(name), contents)
    return unpacked(hashlib.sha256(archive.getvalue()).hexdigest()[:16], archive.getvalue())


def _module(plugin: Plugin, root: Path) -> ModuleType:
    if not plugin.module.endswith(".py") or plugin.module not in dict(plugin.files):
        importlib.invalidate_caches()
        return importlib.import_module(plugin.module)
    # Under a name of its own, since the file may be called `random.py` or `my solver.py`.
    name = f"_solver_{plugin.digest}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(root / plugin.module)
        try:
            exec(compile(dict(plugin.files)[plugin.module], module.__file__, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _function(module: ModuleType, plugin: Plugin) -> Callable[..., Any]:
    function = getattr(module, plugin.function, None)
    if not callable(function):
        names = [name for name, value in vars(module).items() if callable(value) and name[0] != "_"]
        hint = suggestion(plugin.function, names)
        raise InputError(f'{plugin.module} has no function "{plugin.function}". {hint}'.strip())
    return function

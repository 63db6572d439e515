"""Imports a user's solver. Only its own process does, so nothing has to be undone afterwards."""

import hashlib
import importlib
import io
import pickle
import sys
import traceback
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from railfleet.solvers.errors import InputError, RailfleetError, suggestion

from ..common.shipping import unpacked
from .source import PICKLED, Plugin

_LONGEST_ERROR = 1000
# A file may be called `random.py` or `my solver.py`, so it is imported through a module with another name.
# That one is on the import path, where the solver's own child processes find it too.
_ALIAS_MODULE = "__file__ = {path!r}\nexec(compile({source!r}, __file__, 'exec'))\n"

_own_files: set[str] = set()


def import_function(plugin: Plugin) -> Callable[..., Any]:
    files = dict(plugin.files)
    name = plugin.module
    if files:
        root = _root(plugin)
        _own_files.update(str(root / file) for file in files)
        # Cached bytecode goes by size and whole seconds, and would miss a quick edit.
        sys.dont_write_bytecode = True
        sys.path.insert(0, str(root))
        _unload_shadowed(file for file in files if file != name)
        if name in files:
            alias = _ALIAS_MODULE.format(path=str(root / name), source=files[name]).encode()
            name = f"_solver_{plugin.digest}"
            sys.path.append(str(_folder_with([(f"{name}.py", alias)])))
    if PICKLED in files:
        return pickle.loads(files[PICKLED])
    members = vars(importlib.import_module(name))
    if not callable(function := getattr(sys.modules[name], plugin.function, None)):
        hint = suggestion(
            plugin.function, [key for key in members if callable(members[key]) and key[0] != "_"]
        )
        raise InputError(f'{plugin.module} has no function "{plugin.function}". {hint}'.strip())
    return function


def describe_error(error: BaseException) -> str:
    """One line: the error, and the last place in a user's code that it passed."""
    text = str(error) if isinstance(error, RailfleetError) else f"{type(error).__name__}: {error}"
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in _own_files]
    place = f" ({Path(own[-1].filename).name} line {own[-1].lineno})" if own else ""
    return " ".join(text.split())[:_LONGEST_ERROR].encode(errors="backslashreplace").decode() + place


def _unload_shadowed(files: Iterable[str]) -> None:
    """The user's module wins over a library of the same name that is already imported."""
    names = {file.split("/")[0].removesuffix(".py") for file in files} - sys.stdlib_module_names
    for name in [name for name in sys.modules if name.split(".")[0] in names]:
        del sys.modules[name]


def _root(plugin: Plugin) -> Path:
    """The user's own folder if this node sees the same files there, and otherwise a copy."""
    home = Path(plugin.root)
    files = [(name, data) for name, data in plugin.files if name != PICKLED]
    try:
        if home.is_dir() and all((home / name).read_bytes() == data for name, data in files):
            return home
    except OSError:
        pass
    return _folder_with(files)


def _folder_with(files: Iterable[tuple[str, bytes]]) -> Path:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for name, contents in files:
            packed.writestr(zipfile.ZipInfo(name), contents)
    return unpacked(hashlib.sha256(archive.getvalue()).hexdigest()[:16], archive.getvalue())

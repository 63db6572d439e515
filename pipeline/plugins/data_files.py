"""Finds the files that a user's solver may read but that do not travel with it, and digests them."""

import ast
import hashlib
import os
import pickletools
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ..common.terminal import note
from .source import PICKLED, Plugin, files_of

_MOST_FILES_IN_A_FOLDER = 1000


def data_digests(plugin: Plugin, settings: object, folders: Sequence[Path]) -> dict[str, str]:
    """The large files of its packages, the files that its code names, and the paths among `settings`.

    We cannot know where the solver looks for a relative path, so it counts in each of `folders`.
    """
    root = Path(plugin.root)
    shipped = dict(plugin.files)
    folders = [root, *folders]
    found = [
        (path.relative_to(root).as_posix(), path)
        for package in {name.partition("/")[0] for name in shipped if "/" in name}
        for path in files_of(root / package)
    ]
    for file, source in shipped.items():
        for text in _literals(file, source):
            found += [(text, path) for path in _paths(text, [(root / file).parent, *folders])]
    for text in set(texts_in(settings)):
        for path in _paths(text, folders):
            found += _contents(text, path) if path.is_dir() else [(text, path)]
    travelling = {(root / name).resolve() for name in shipped}
    digests = dict[str, set[str]]()
    for name, path in {(name, path.resolve()) for name, path in found}:
        with suppress(OSError):
            # The files of /proc have no size, and change all the time.
            if path not in travelling and path.is_file() and path.stat().st_size:
                with path.open("rb") as contents:
                    digests.setdefault(name, set()).add(
                        hashlib.file_digest(contents, "sha256").hexdigest()[:16]
                    )
    return {name: " ".join(sorted(digests[name])) for name in sorted(digests)}


def _literals(file: str, source: bytes) -> set[str]:
    values: list[object] = []
    with suppress(SyntaxError, ValueError):
        if file == PICKLED:
            values = [value for _, value, _ in pickletools.genops(source)]
        elif file.endswith(".py"):
            values = [node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant)]
    return {value for value in values if isinstance(value, str)}


def texts_in(value: object) -> Iterator[str]:
    """The texts and paths among settings, at any depth."""
    if isinstance(value, str | os.PathLike):
        yield os.fspath(value)
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from texts_in(item)


def _paths(text: str, folders: Sequence[Path]) -> list[Path]:
    """`os.path` answers False for a text that cannot be a path, where `pathlib` raises."""
    paths = {folder / (os.path.expanduser(text) if text.isprintable() else text) for folder in folders}  # noqa: PTH111
    return [path for path in paths if text and os.path.exists(path)]  # noqa: PTH110


def _contents(name: str, folder: Path) -> list[tuple[str, Path]]:
    """Nothing for a place to work in, such as `.` or `/tmp`."""
    if any(
        place.resolve().is_relative_to(folder.resolve()) for place in (Path(), Path(tempfile.gettempdir()))
    ):
        return []
    paths: list[Path] = []
    with suppress(OSError):
        paths += islice(files_of(folder), _MOST_FILES_IN_A_FOLDER + 1)
    if len(paths) > _MOST_FILES_IN_A_FOLDER:
        note(f"Warning: {name} has over {_MOST_FILES_IN_A_FOLDER:,} files, so changes to them go unnoticed.")
        return []
    return [(str(name / path.relative_to(folder)), path) for path in paths]

"""Replaces a folder's contents as a whole, and carries over the files that the user put there."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path, PurePosixPath

from .atomic import DRAFT, SCRATCH_PREFIX, scratch_folder

_SYSTEM_FILES = (".DS_Store", "Thumbs.db", "desktop.ini")


def is_vacant(path: Path) -> bool:
    """Whether `path` is absent, or a folder with nothing but system and scratch files."""
    if not path.is_dir():
        return not os.path.lexists(path)
    return all(
        entry.name in _SYSTEM_FILES or entry.name.startswith(SCRATCH_PREFIX) for entry in path.iterdir()
    )


@contextmanager
def replacing_folder(path: Path, obsolete: set[str]) -> Iterator[Path]:
    """Yields an empty folder to fill, which then takes the place of `path`, without the `obsolete` files."""
    target = path.resolve()
    in_place = target.is_dir() and not _can_be_renamed(target)
    with scratch_folder(target if in_place else target.parent, path) as draft:
        yield draft
        if not target.exists():
            draft.rename(target)
            return
        folders = {str(folder) for name in obsolete for folder in PurePosixPath(name).parents}
        # Not a draft's name: after a kill between two renames, it holds the user's files.
        old = draft.with_suffix(".old")
        if in_place:
            _swap_entries(target, draft, old, obsolete, folders)
        else:
            _carry_over(target, draft, "", obsolete, folders)
            shutil.copymode(target, draft)
            _rename_all([(target, old), (draft, target)])
        with suppress(OSError):
            old.rename(draft)  # to be removed as the draft


def _can_be_renamed(folder: Path) -> bool:
    """False for a mount point, or for a folder that holds the working directory."""
    stands_in = Path.cwd().is_relative_to(folder)
    return not stands_in and not folder.is_mount() and os.access(folder.parent, os.W_OK)


def _swap_entries(target: Path, draft: Path, old: Path, obsolete: set[str], folders: set[str]) -> None:
    affected = {*obsolete, *folders, *(entry.name for entry in draft.iterdir())}
    entries = [entry for entry in target.iterdir() if entry.name in affected]
    for entry in entries:
        _carry(entry, draft, entry.name, obsolete, folders)
    old.mkdir()
    try:
        arriving = [(entry, target / entry.name) for entry in draft.iterdir()]
        _rename_all([*((entry, old / entry.name) for entry in entries), *arriving])
    finally:
        if not any(old.iterdir()):
            old.rmdir()


def _carry_over(folder: Path, into: Path, prefix: str, obsolete: set[str], folders: set[str]) -> None:
    for entry in folder.iterdir():
        if not DRAFT.fullmatch(entry.name.removesuffix(".d")):
            _carry(entry, into, prefix + entry.name, obsolete, folders)


def _carry(entry: Path, into: Path, name: str, obsolete: set[str], folders: set[str]) -> None:
    """Hard-links a user's file or folder into the draft, so that the old folder stays intact meanwhile."""
    twin = into / entry.name
    if entry.is_dir() and not entry.is_symlink():
        twin = twin if twin.is_dir() else _free_name(twin)
        if not twin.exists():
            twin.mkdir(mode=entry.stat().st_mode | 0o700)
        _carry_over(entry, twin, f"{name}/", obsolete, folders)
        if name in folders and not any(twin.iterdir()):
            twin.rmdir()
    elif name not in obsolete:
        try:
            os.link(entry, _free_name(twin), follow_symlinks=False)
        except (OSError, NotImplementedError):  # FAT and some network drives have no links
            shutil.copy2(entry, _free_name(twin), follow_symlinks=False)


def _free_name(path: Path) -> Path:
    """`path`, or `name-kept-1` and so on if it is taken."""
    names = (path.with_stem(f"{path.stem}-kept-{number}") if number else path for number in count())
    return next(name for name in names if not os.path.lexists(name))


def _rename_all(moves: list[tuple[Path, Path]]) -> None:
    """Makes all the renames, and undoes them after a failure or an interruption."""
    started = []
    try:
        for source, destination in moves:
            started.append((source, destination))
            source.rename(destination)
    except BaseException:
        for source, destination in reversed(started):
            if not os.path.lexists(source):
                destination.rename(source)
        raise


def marked_files(marker: Path, head: dict[str, object]) -> set[str] | None:
    """The files that a JSON marker lists, and itself. None unless it can be read and has `head`."""
    try:
        found = json.loads(marker.read_bytes())
        return {marker.name, *map(str, found["files"])} if head.items() <= found.items() else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None

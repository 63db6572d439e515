"""Replaces a folder's contents as a whole, and carries over the files that the user put there."""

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
def replacing_folder(path: Path, obsolete: set[str], renamed: dict[str, str] | None = None) -> Iterator[Path]:
    """Yields an empty folder to fill, which then takes the place of `path`, without the `obsolete` files.

    `obsolete` is read when the block ends. An old entry whose name is taken gets another, noted in `renamed`.
    """
    target = path.resolve()
    in_place = target.is_dir() and not _can_be_renamed(target)
    with scratch_folder(target if in_place else target.parent, path) as draft:
        yield draft
        if not target.exists():
            draft.rename(target)
            return
        carrier = _Carrier(obsolete, {} if renamed is None else renamed)
        # Not a draft's name: after a kill between two renames, it holds the user's files.
        old = draft.with_suffix(".old")
        if in_place:
            _swap_entries(target, draft, old, carrier)
        else:
            carrier.carry_contents(target, draft)
            shutil.copymode(target, draft)
            _rename_all([(target, old), (draft, target)])
        with suppress(OSError):
            old.rename(draft)  # to be removed as the draft


def kept_name(path: Path, *other_folders: Path) -> Path:
    """`name-kept-1`, or the next such name that is free beside `path` and in the other folders."""
    names = (f"{path.stem}-kept-{number}{path.suffix}" for number in count(1))
    folders = (path.parent, *other_folders)
    return path.with_name(next(name for name in names if not any(os.path.lexists(f / name) for f in folders)))


def link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target, follow_symlinks=False)
    except (OSError, NotImplementedError):  # FAT and some network drives have no links
        shutil.copy2(source, target, follow_symlinks=False)


class _Carrier:
    """Hard-links the user's files into the draft, so that the old folder stays intact meanwhile."""

    def __init__(self, obsolete: set[str], renamed: dict[str, str]) -> None:
        self.obsolete = obsolete
        self.our_folders = {str(folder) for name in obsolete for folder in PurePosixPath(name).parents}
        self._renamed = renamed

    def carry_contents(self, folder: Path, into: Path, prefix: str = "") -> None:
        for entry in folder.iterdir():
            if not DRAFT.fullmatch(entry.name.removesuffix(".d")):
                self.carry(entry, into, prefix + entry.name)

    def carry(self, entry: Path, into: Path, name: str) -> None:
        is_folder = entry.is_dir() and not entry.is_symlink()
        if name in self.obsolete and not is_folder:
            return
        twin = into / entry.name
        if os.path.lexists(twin) and not (is_folder and twin.is_dir()):
            twin = kept_name(twin, entry.parent)
            self._renamed[name] = twin.name
        if not is_folder:
            link_or_copy(entry, twin)
            return
        twin.mkdir(mode=entry.stat().st_mode | 0o700, exist_ok=True)
        self.carry_contents(entry, twin, f"{name}/")
        if name in self.our_folders and not any(twin.iterdir()):
            twin.rmdir()


def _can_be_renamed(folder: Path) -> bool:
    """False for a mount point, or for a folder that holds the working directory."""
    stands_in = Path.cwd().is_relative_to(folder)
    return not stands_in and not folder.is_mount() and os.access(folder.parent, os.W_OK)


def _swap_entries(target: Path, draft: Path, old: Path, carrier: _Carrier) -> None:
    affected = {*carrier.obsolete, *carrier.our_folders, *(entry.name for entry in draft.iterdir())}
    entries = [entry for entry in target.iterdir() if entry.name in affected]
    for entry in entries:
        carrier.carry(entry, draft, entry.name)
    old.mkdir()
    try:
        arriving = [(entry, target / entry.name) for entry in draft.iterdir()]
        _rename_all([*((entry, old / entry.name) for entry in entries), *arriving])
    finally:
        if not any(old.iterdir()):
            old.rmdir()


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

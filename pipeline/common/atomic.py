"""Writes that either happen whole or leave everything as it was."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

SCRATCH_PREFIX = ".railfleet-"


def write_atomically(path: Path, data: bytes | str) -> None:
    """Writes `data`, text as UTF-8. A reader sees the old file or the new, never a part."""
    target = Path(os.path.realpath(path))
    draft = scratch_path(target.parent)
    with _blamed_on(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(data.encode(errors="backslashreplace") if isinstance(data, str) else data)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A hidden folder in `parent`, so on the same disk, removed afterwards unless it was renamed."""
    folder = scratch_path(parent)
    with _blamed_on(parent):
        folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def scratch_path(parent: Path) -> Path:
    return parent / f"{SCRATCH_PREFIX}{secrets.token_hex(6)}"


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    """Errors name the path that the user gave, not a scratch file."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error

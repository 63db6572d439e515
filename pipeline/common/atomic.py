"""Writes that either happen whole or leave everything as it was.

A writer holds a lock on its hidden draft. A draft with no lock was left by a kill, and the next write to the
same folder removes it.
"""

import fcntl
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from railfleet.solvers.errors import InputError, RailfleetError

SCRATCH_PREFIX = ".railfleet-"
DRAFT = re.compile(re.escape(SCRATCH_PREFIX) + "[0-9a-f]{12}")


def write_atomically(path: Path, data: bytes | str) -> None:
    """Writes `data`, text as UTF-8. A reader sees the old file or the new, never a part."""
    target = Path(os.path.realpath(path))
    with _blamed_on(path), _locked_draft(target.parent) as (draft, file):
        file.write(as_bytes(data))
        file.flush()
        os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)


def as_bytes(data: bytes | str) -> bytes:
    return data.encode(errors="backslashreplace") if isinstance(data, str) else data


@contextmanager
def scratch_folder(parent: Path, shown: Path | None = None) -> Iterator[Path]:
    """A hidden folder in `parent`, so on the same disk, removed afterwards unless it was renamed.

    Errors name `shown` in its place, by default `parent`.
    """
    with ExitStack() as stack:
        with _blamed_on(shown or parent):
            # The lock is on a file beside it, since NFS does not share the locks of folders.
            folder = stack.enter_context(_locked_draft(parent))[0].with_suffix(".d")
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            folder.mkdir()
        with _renamed_in_errors(folder, shown or parent):
            yield folder


def remove_stale_drafts(folder: Path) -> None:
    """On a file system without locks nothing shows that a writer is dead, so all drafts stay."""
    with suppress(OSError):
        for draft in [folder / name for name in os.listdir(folder) if DRAFT.fullmatch(name)]:  # noqa: PTH208
            with suppress(OSError), ExitStack() as stack:
                descriptor = os.open(draft, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
                shutil.rmtree(draft.with_suffix(".d"), ignore_errors=True)
                shutil.rmtree(draft) if draft.is_dir() else draft.unlink()


@contextmanager
def _locked_draft(parent: Path) -> Iterator[tuple[Path, BinaryIO]]:
    parent.mkdir(parents=True, exist_ok=True)
    remove_stale_drafts(parent)
    while True:
        draft = parent / f"{SCRATCH_PREFIX}{secrets.token_hex(6)}"
        try:
            with draft.open("xb") as file:
                with suppress(OSError):
                    fcntl.flock(file, fcntl.LOCK_EX)
                if draft.exists():  # another writer may have removed it before it was locked
                    yield draft, file
                    return
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    """Errors name the path that the user gave, not a scratch file."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


@contextmanager
def _renamed_in_errors(folder: Path, shown: Path) -> Iterator[None]:
    def rename(text: object) -> str:
        # With any suffix, since a folder that is being replaced waits under the draft's name and .old.
        return re.sub(re.escape(str(folder.with_suffix(""))) + r"\.\w+", lambda _: str(shown), str(text))

    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), rename(error.filename or shown)) from error
    except RailfleetError as error:
        error.args = tuple(map(rename, error.args))
        if isinstance(error, InputError):
            error.problems = list(error.args)
        raise

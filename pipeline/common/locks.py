"""Locks between processes. The system lets go of them when their holder dies."""

import errno
import fcntl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock

from railfleet.solvers.errors import InputError

# What Lustre and NFS answer when they are mounted without locks.
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_SECONDS_WITHOUT_WAITING = 0.2  # `is_locked` holds the lock for an instant


@contextmanager
def locked(path: Path, *, wait: bool = True) -> Iterator[None]:
    """Without `wait`, raises `TimeoutError` if another process holds the lock."""
    timeout = -1 if wait else _SECONDS_WITHOUT_WAITING
    with ExitStack() as stack:
        try:
            # A soft lock would outlive a holder that was killed.
            stack.enter_context(FileLock(path, timeout, fallback_to_soft=False))
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
            raise InputError(
                f"{path.parent} is on a file system without locks ({error.strerror}), and a store's "
                "databases need them. Give --store a folder on a local disk or in your home, and copy it "
                "here afterwards: `report` and `compare` can read the copy."
            ) from None
        yield


def is_locked(path: Path) -> bool:
    """filelock can only find out by taking the lock, which a reader of a read-only store may not do."""
    try:
        with path.open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError as error:
        if error.errno not in (errno.ENOENT, *_UNSUPPORTED):
            raise
    return False

"""Locks between processes. The system lets go of them when their holder dies."""

import errno
import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from railfleet.solvers.errors import InputError

_TRIES = 10
# What Lustre and NFS answer when they are mounted without locks.
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


class LockedError(Exception):
    """Another process holds the lock."""


@contextmanager
def locked(path: Path, *, wait: bool = True) -> Iterator[None]:
    with path.open("a") as file:
        # Tries a few times, because `is_locked` holds the lock for an instant.
        for _ in range(_TRIES):
            try:
                fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                time.sleep(0.02)
            except OSError as error:
                if error.errno not in _UNSUPPORTED:
                    raise
                raise InputError(
                    f"{path.parent} is on a file system without locks ({error.strerror}), and a store's "
                    "databases need them. Give --store a folder on a local disk or in your home, and copy it "
                    "here afterwards: `report` and `compare` can read the copy."
                ) from None
        else:
            raise LockedError
        yield


def is_locked(path: Path) -> bool:
    try:
        with path.open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError as error:
        if error.errno not in (errno.ENOENT, *_UNSUPPORTED):
            raise
    return False

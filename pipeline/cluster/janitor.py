"""Clears away a private cluster once its driver is done with it, or dead.

Ray does not wait for a busy worker, and its agents outlive a killed driver by a minute.
"""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

_MARK = "RAILFLEET_PRIVATE_CLUSTER"


@contextmanager
def janitor(folder: Path) -> Iterator[dict[str, str]]:
    """Starts the janitor. It will kill every process whose environment has the variables yielded."""
    command = [sys.executable, "-P", "-m", __name__, str(folder)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True):
        # Without SPT_NOENV, a process that renames itself overwrites its environment.
        yield {_MARK: str(folder), "SPT_NOENV": "1"}


def _marked(folder: str) -> Iterator[psutil.Process]:
    for process in psutil.process_iter():
        with suppress(psutil.Error, SystemError):  # macOS raises the latter for some processes
            if process.environ().get(_MARK) == folder:
                yield process


def _clear_away(folder: str) -> None:
    while processes := list(_marked(folder)):
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    sys.stdin.read()  # ends when the driver closes the pipe or dies
    _clear_away(sys.argv[1])

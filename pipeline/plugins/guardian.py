"""Starts the process of a user's solver, and ends it with all that it started.

The guardian runs none of the user's code, so it always answers. It acts when the solver's process ends, or
when its lifeline closes: the caller wants it stopped, or has died.
"""

import ctypes
import os
import signal
import sys
import threading
from contextlib import suppress

import psutil

_PR_SET_CHILD_SUBREAPER = 36


def main(requests: int, lifeline: int) -> None:
    """Sends the exit status of the solver's process down the lifeline, once nothing of it is left."""
    # Ray kills the direct children of a worker that it stops, so the guardian must not be one.
    if os.fork():
        os._exit(0)
    _become_subreaper()
    if not (host := os.fork()):
        os.close(lifeline)
        os.setpgid(0, 0)
        _become_subreaper()
        from .host import serve

        serve(requests)
        return
    os.close(requests)

    def stop_on_request() -> None:
        with suppress(OSError):
            os.read(lifeline, 1)
        _kill_descendants(host)

    threading.Thread(target=stop_on_request, daemon=True).start()
    while (ended := os.wait())[0] != host:
        pass
    with suppress(ChildProcessError):
        while True:
            _kill_descendants(host)
            os.wait()
    with suppress(OSError):
        os.write(lifeline, str(os.waitstatus_to_exitcode(ended[1])).encode())
    os._exit(0)


def _become_subreaper() -> None:
    """Becomes the parent of orphaned descendants. Off Linux, only the process group finds them."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _kill_descendants(group: int) -> None:
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            process.kill()
    with suppress(OSError):
        os.killpg(group, signal.SIGKILL)

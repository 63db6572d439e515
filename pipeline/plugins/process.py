"""The caller's end of the process in which a user's solver runs."""

import json
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from railfleet.solvers.core.clocks import ClockName, HangWatch, family_seconds
from railfleet.solvers.errors import SolverError
from railfleet.solvers.problem.instance import Instance

from ..common.offline import USER_HOME
from .printed import Printed
from .reply import Reply
from .source import Plugin
from .trainer import Callback

# The caller's import path goes as an argument: in PYTHONPATH it would reach programs that the solver starts.
_PROGRAM = (
    "import json, sys; sys.path[:], *descriptors = json.loads(sys.argv.pop()); "
    f"from {__package__}.guardian import main; main(*descriptors)"
)
_IDLE_SECONDS = 10
_SECONDS_TO_EXIT = 2
_SECONDS_BETWEEN_LOOKS = 0.25
_MOST_GROWTH_BYTES = 200_000_000


class ProcessDied(SolverError):
    """The process ended before it answered."""


class SolverProcess:
    """Starts when it is first asked, and serves many runs, so that a short one costs no start-up."""

    def __init__(self, plugin: Plugin) -> None:
        self._plugin = plugin
        self._lock = threading.RLock()
        self._ends: tuple[Connection, socket.socket] | None = None
        self._prepared: set[str] = set()
        self._bytes_at_first: int | None = None
        self._idle: threading.Timer | None = None
        self._pid = 0
        self._cpu_at_start = 0.0  # of the present process
        self._cpu_served = 0.0  # from then to its last reply
        self.cpu_seconds = 0.0  # of all its processes, up to their last replies
        self.printed = Printed()
        self.figures: dict[str, float] = {}  # that the user's code has reported

    def __reduce__(self) -> tuple[Any, ...]:
        return SolverProcess, (self._plugin,)

    def prepare(self, instance: Instance) -> None:
        with self._lock:
            if instance.fingerprint not in self._prepared:
                self.ask("prepare", instance.with_reading())
                self._prepared.add(instance.fingerprint)

    def stop_if_grown(self) -> None:
        """Call it between runs. A solver that leaks memory gets a new process before it fills the machine."""
        with self._lock, suppress(ProcessDied):
            if not self._ends:
                return
            used = self.ask("memory")
            self._bytes_at_first = self._bytes_at_first or used
            if used - self._bytes_at_first > _MOST_GROWTH_BYTES:
                self.stop()

    def ask(
        self,
        request: str,
        *arguments: object,
        seconds: float | None = None,
        clock: ClockName = "wall",
        callbacks: Mapping[str, Callable[..., Any]] | None = None,
    ) -> Any:
        """Calls a method of `Host`. Raises `SolverError` if that fails, `TimeoutError` after `seconds`."""
        with self._lock:
            connection = (self._ends or self._start())[0]
            try:
                connection.send((request, *arguments))
                if not callbacks and seconds is not None and seconds < 10**6:
                    self._wait(connection, seconds, clock)
                reply = _reply(connection, callbacks)
                self.figures |= reply.figures
                self.cpu_seconds += reply.cpu_seconds - self._cpu_served
                self._cpu_served = reply.cpu_seconds
            except (EOFError, ConnectionError):
                raise ProcessDied(f"exit status {self.stop()}") from None
            except BaseException:
                self.stop(0)
                raise
            finally:
                self.printed.drain()
            # Children are ended with their parent, which could not go on without a pool that it counts on.
            if reply.left_children and request == "run":
                self.stop()
            else:
                self._stop_when_idle()
        if reply.error is not None:
            raise SolverError(reply.error)
        return reply.answer

    def stop(self, grace: float = _SECONDS_TO_EXIT) -> str:
        """Ends it and its descendants, after `grace` seconds for it to exit by itself. Returns its status."""
        with self._lock:
            if not self._ends:
                return ""
            connection, lifeline = self._ends
            self._ends = None
            self._prepared.clear()
            self._bytes_at_first = None
            connection.close()
            with lifeline, suppress(ConnectionError):
                lifeline.settimeout(grace)
                with suppress(TimeoutError, BlockingIOError):
                    return lifeline.recv(16).decode()
                lifeline.settimeout(None)
                lifeline.shutdown(socket.SHUT_WR)
                return lifeline.recv(16).decode()
            return ""

    def _wait(self, connection: Connection, seconds: float, clock: ClockName) -> None:
        before = self._cpu_at_start + self._cpu_served
        watch = HangWatch(seconds, lambda: family_seconds(self._pid) - before)
        while not connection.poll(seconds):
            if clock == "wall" or watch.seconds_left() <= 0:
                raise TimeoutError
            seconds = watch.SECONDS_BETWEEN_LOOKS

    def _start(self) -> tuple[Connection, socket.socket]:
        requests, child_requests = socket.socketpair()
        lifeline, child_lifeline = socket.socketpair()
        environment = dict(os.environ)
        if home := environment.pop(USER_HOME, None):
            environment["HOME"] = home
        with child_requests, child_lifeline, os.fdopen(self.printed.new_pipe(), "wb") as output:
            descriptors = [child_requests.fileno(), child_lifeline.fileno()]
            for end in (requests, child_requests, child_lifeline):
                end.setblocking(True)
            subprocess.run(
                [sys.executable, "-P", "-c", _PROGRAM, json.dumps([list(map(str, sys.path)), *descriptors])],
                stdin=subprocess.DEVNULL,
                stdout=output,  # whatever it prints must not mix with a command's answer
                stderr=output,
                env=environment,
                pass_fds=descriptors,
                start_new_session=True,
                check=False,
            )
        self._ends = Connection(requests.detach()), lifeline
        self._cpu_served = 0.0
        with suppress(ConnectionError, EOFError):  # the request that follows finds out
            self._ends[0].send(self._plugin)
            self._pid = self._ends[0].recv()
            self._cpu_at_start = family_seconds(self._pid)
        return self._ends

    def _stop_when_idle(self) -> None:
        """Ends the process after a timeout, since a worker is never told that an algorithm is done."""

        def stop_if_still_idle() -> None:
            with self._lock:
                if self._idle is timer:
                    self.stop()

        if self._idle:
            self._idle.cancel()
        timer = self._idle = threading.Timer(_IDLE_SECONDS, stop_if_still_idle)
        timer.daemon = True
        timer.start()


def _reply(connection: Connection, callbacks: Mapping[str, Callable[..., Any]] | None) -> Reply:
    """Answers the process's own requests until it replies. `waiting` is called while it works."""
    while True:
        while callbacks and not connection.poll(_SECONDS_BETWEEN_LOOKS):
            callbacks["waiting"]()
        message = connection.recv()
        if not (callbacks and isinstance(message, Callback)):
            return message
        connection.send(callbacks[message.name](*message.arguments))

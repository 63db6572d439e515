"""What a user's code prints. It goes on to standard error at once, and is kept for its run."""

import os
import select
import threading
from contextlib import suppress

_STANDARD_ERROR = 2
# Of a run that prints more, the start and the end are kept.
_BYTES_AT_EACH_END = 8192


class Printed:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pipe: int | None = None
        self._kept = bytearray()
        self._left_out = 0

    def new_pipe(self) -> int:
        """The descriptor for a new process to print to. The caller closes it once that process has it."""
        ours, theirs = os.pipe()
        os.set_blocking(ours, False)
        with self._lock:
            self._pipe = ours
        threading.Thread(target=self._follow, args=(ours,), daemon=True).start()
        return theirs

    def drain(self) -> None:
        """Passes on all that has been printed so far."""
        with self._lock:
            if self._pipe is not None:
                self._read(self._pipe)

    def take(self) -> str:
        """All since the last call."""
        self.drain()
        with self._lock:
            if self._left_out:
                self._kept[_BYTES_AT_EACH_END:_BYTES_AT_EACH_END] = (
                    b"\n[%d bytes are left out]\n" % self._left_out
                )
            text = self._kept.decode(errors="replace")
            self._kept.clear()
            self._left_out = 0
        return text

    def _follow(self, pipe: int) -> None:
        waiting = select.poll()
        waiting.register(pipe, select.POLLIN)
        while waiting.poll():
            with self._lock:
                if not self._read(pipe):
                    os.close(pipe)
                    self._pipe = None if self._pipe == pipe else self._pipe
                    return

    def _read(self, pipe: int) -> bool:
        """As much as a pipe holds. False once nobody can print to it any more."""
        try:
            data = os.read(pipe, 2**20)
        except BlockingIOError:
            return True
        with suppress(OSError), open(_STANDARD_ERROR, "wb", closefd=False) as errors:
            errors.write(data)
        self._kept += data
        if (excess := len(self._kept) - 2 * _BYTES_AT_EACH_END) > 0:
            del self._kept[_BYTES_AT_EACH_END : _BYTES_AT_EACH_END + excess]
            self._left_out += excess
        return bool(data)

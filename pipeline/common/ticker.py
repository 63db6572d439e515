"""Shows the progress of some work once it proves long, and less often the longer it runs."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .terminal import duration, note

_QUIET_SECONDS = 2.5
_LONGEST_SILENCE = 60.0


@contextmanager
def ticker(first_line: str) -> Iterator[Callable[[str], None]]:
    """Gives a function that takes the latest line. A thread shows it, also while the solver says nothing."""
    latest = first_line
    started = time.monotonic()
    ended = threading.Event()

    def tell(line: str) -> None:
        nonlocal latest
        latest = line

    def show() -> None:
        while not ended.wait(min(max(_QUIET_SECONDS, (time.monotonic() - started) / 5), _LONGEST_SILENCE)):
            note(f"[{duration(time.monotonic() - started)}] {latest}")

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield tell
    finally:
        ended.set()
        thread.join()

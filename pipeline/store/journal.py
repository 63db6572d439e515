"""Every finished solver run, a line each, on disk before anything else is done with it."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .migration import is_earlier_line, solver_in_keys
from .record import JournalLine
from .versioned import DamagedError, checksum_holds, from_json, to_json, with_checksum


def run_key(place: list[object], fingerprint: str, solver: str, inputs: list[object]) -> str:
    """A run's name in the journal. It must never change: stored runs are resumed by it."""
    text = json.dumps([*place, [fingerprint, solver_in_keys(solver), *inputs]], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def read_journal(path: Path) -> dict[str, JournalLine]:
    """The lines by their keys. One that was torn or damaged is left out, and its run is made again."""
    lines = {}
    with suppress(FileNotFoundError), path.open("rb") as texts:
        for text in texts:
            if checksum_holds(text) or is_earlier_line(text):
                with suppress(DamagedError):
                    line = from_json(JournalLine, text, path)
                    lines[line.key] = line
    return lines


def journal_bytes(lines: Iterable[JournalLine]) -> bytes:
    return b"".join(with_checksum(to_json(line)) + b"\n" for line in lines)


def append_to_journal(path: Path, lines: Iterable[JournalLine]) -> None:
    if not (data := journal_bytes(lines)):
        return
    try:
        with path.open("a+b") as file:
            torn = file.tell() and os.pread(file.fileno(), 1, file.tell() - 1) != b"\n"
            file.write(b"\n" + data if torn else data)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None

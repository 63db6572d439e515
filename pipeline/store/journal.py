"""Every finished solver run, a line each, on disk before anything else is done with it."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .record import StoredResult
from .versioned import DamagedError, from_json, to_json


@dataclass(frozen=True)
class _Entry:
    key: str
    output: StoredResult


def read_journal(path: Path) -> dict[str, StoredResult]:
    """A line that a crash or a full disk tore is left out, and its run is made again."""
    outputs = {}
    with suppress(FileNotFoundError), path.open("rb") as lines:
        for line in lines:
            with suppress(DamagedError):
                entry = from_json(_Entry, line, path)
                outputs[entry.key] = entry.output
    return outputs


def append_to_journal(path: Path, outputs: Iterable[tuple[str, StoredResult]]) -> None:
    lines = "".join(to_json(_Entry(key, output)) + "\n" for key, output in outputs).encode()
    if not lines:
        return
    try:
        with path.open("a+b") as file:
            torn = file.tell() and os.pread(file.fileno(), 1, file.tell() - 1) != b"\n"
            file.write(b"\n" + lines if torn else lines)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None

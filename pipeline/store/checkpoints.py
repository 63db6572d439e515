"""The last checkpoint of each run that is under way: a line of JSON, and then the solver's own state."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from railfleet.solvers.core.result import Checkpoint

from ..common.atomic import remove_stale_drafts, write_atomically
from .versioned import DamagedError, from_json, to_json


def read_checkpoints(folder: Path) -> dict[str, Checkpoint]:
    """The checkpoints by their runs' keys. A damaged one is left out, and its run starts again."""
    found = {}
    for path in folder.glob("*.state"):
        head, _, state = path.read_bytes().partition(b"\n")
        with suppress(DamagedError):
            found[path.stem] = replace(from_json(Checkpoint, head, path), state=state)
    return found


def write_checkpoint(folder: Path, key: str, checkpoint: Checkpoint) -> None:
    head = to_json(replace(checkpoint, state=b"")).encode()
    write_atomically(folder / f"{key}.state", head + b"\n" + checkpoint.state)


def remove_checkpoint(folder: Path, key: str) -> None:
    (folder / f"{key}.state").unlink(missing_ok=True)
    remove_if_unused(folder)


def remove_if_unused(folder: Path) -> None:
    remove_stale_drafts(folder)
    with suppress(OSError):
        folder.rmdir()

"""A paused search as bytes, from which any machine can go on with it."""

import io
import zipfile
from typing import Any

import numpy as np

from ..allocation.search_log import CURVE_SIZE, FRONT_SIZE, SearchLog

# Raise it when the arrays or their meaning change. A run with a state of another format starts again.
FORMAT = 1


def save_state(log: SearchLog, own: Any) -> bytes:
    """`own` is the algorithm's named tuple of arrays. All other arrays are scratch space."""
    size = log.counts[FRONT_SIZE]
    packed = io.BytesIO()
    np.savez_compressed(
        packed,
        format=FORMAT,
        counts=log.counts,
        floats=log.floats,
        curve=log.curve[: log.counts[CURVE_SIZE]],
        profit=log.profit[:size],
        delay=log.delay[:size],
        fleets=log.fleets[log.slot[:size]],
        annealings=log.annealings[log.slot[:size]],
        **{f"own_{name}": array for name, array in own._asdict().items()},
    )
    return packed.getvalue()


def read_state(state: bytes | None) -> dict[str, np.ndarray]:
    """Nothing, if there is no state that we can use."""
    try:
        arrays = dict(np.load(io.BytesIO(state))) if state else {}
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return {}
    return arrays if arrays.pop("format", None) == FORMAT else {}


def restore_state(arrays: dict[str, np.ndarray], log: SearchLog, own: Any) -> None:
    """Fills a new `log` and `own`."""
    for name, saved in arrays.items():
        target = getattr(own, name.removeprefix("own_")) if name.startswith("own_") else getattr(log, name)
        target[: len(saved)] = saved

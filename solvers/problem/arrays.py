"""The types of an instance's arrays, which are all read-only."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


def freeze(owner: object, dtype: type, *names: str) -> None:
    """Replaces fields of a frozen dataclass by read-only copies."""
    for name in names:
        array: np.ndarray = np.array(getattr(owner, name), dtype=dtype)
        array.flags.writeable = False
        object.__setattr__(owner, name, array)

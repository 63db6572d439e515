"""Random numbers for compiled code: SplitMix64, whose whole state is one word of an array."""

import numpy as np

from .compiled import inlined

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)


def new_rng(seed: int) -> np.ndarray:
    return np.array([seed % 2**64], dtype=np.uint64)


@inlined
def draw_bits(rng: np.ndarray) -> int:
    """53 random bits."""
    rng[0] += _STEP
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))  # type: ignore[return-value]


@inlined
def draw_fraction(rng: np.ndarray) -> float:
    """Uniform in [0, 1)."""
    return draw_bits(rng) * 2.0**-53


@inlined
def draw_below(rng: np.ndarray, limit: int) -> int:
    """Uniform in 0 .. limit − 1."""
    return int(draw_fraction(rng) * limit)

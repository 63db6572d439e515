"""The settings that all runs so far point to.

TPE learns from the ranks of a few noisy means. A regression pools every run, dropped candidates' too, and
so sees effects that are smaller than the noise of any one candidate.
"""

from collections.abc import Sequence

import numpy as np

from railfleet.tuning.outcome import Settings
from railfleet.tuning.space import Parameter, Space
from railfleet.tuning.task import Candidate

# Ridge penalties, in runs. A bend needs more evidence than a slope.
_SLOPE_PENALTY = 0.5
_BEND_PENALTY = 1.0
_STEPS = np.linspace(0, 1, 21)


def follow_trend(space: Space, candidates: Sequence[Candidate], best: Settings) -> Settings:
    """`best`, with each numeric parameter at the lowest point of its fitted parabola."""
    names = [name for name, one in space.items() if one.low is not None and one.low != one.high]
    runs = [
        (c.settings, block, error) for c in candidates if not c.failed for block, error in enumerate(c.errors)
    ]
    if not names or not runs:
        return best
    places = (
        np.array([[_place(space[name], settings[name]) for name in names] for settings, _, _ in runs]) - 0.5
    )
    blocks = np.array([block for _, block, _ in runs])
    # Each block has its own level, since instances and seeds differ in how hard they are.
    terms = np.hstack([places, places**2, blocks[:, None] == np.unique(blocks)])
    penalties = np.zeros(terms.shape[1])
    penalties[: 2 * len(names)] = np.repeat([_SLOPE_PENALTY, _BEND_PENALTY], len(names))
    fit = np.linalg.solve(terms.T @ terms + np.diag(penalties), terms.T @ [error for _, _, error in runs])
    curves = np.outer(fit[: len(names)], _STEPS - 0.5) + np.outer(
        fit[len(names) : 2 * len(names)], (_STEPS - 0.5) ** 2
    )
    return best | {
        name: _value(space[name], _STEPS[curve.argmin()]) for name, curve in zip(names, curves, strict=True)
    }


def _ends(parameter: Parameter) -> np.ndarray:
    ends = np.array([parameter.low, parameter.high], dtype=float)
    return np.log(ends) if parameter.log else ends


def _place(parameter: Parameter, value: float) -> float:
    return float(np.interp(np.log(value) if parameter.log else value, _ends(parameter), [0, 1]))


def _value(parameter: Parameter, place: float) -> float:
    value = np.interp(place, [0, 1], _ends(parameter))
    value = float(
        np.clip(float(f"{np.exp(value) if parameter.log else value:.12g}"), parameter.low, parameter.high)
    )
    return round(value) if parameter.whole else value

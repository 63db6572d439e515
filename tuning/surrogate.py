"""A quadratic surrogate of the error, fitted to all of a race's runs.

A mean of a few runs is mostly noise, and the lowest of many is mostly luck. A regression pools every run,
dropped candidates' too: a parabola for each numeric parameter, a level for each block, and for each candidate
a residual effect, whose ridge penalty is chosen by marginal likelihood.
"""

from collections.abc import Sequence

import numpy as np

from .outcome import Settings
from .space import Space
from .task import Configuration

# Ridge penalties, in runs. Curvature needs more evidence than a slope.
_SLOPE_PENALTY = 0.5
_CURVATURE_PENALTY = 1.0
_BLOCK_PENALTY = 1e-6
_RESIDUAL_PENALTIES = (1e-4, 0.01, 0.3, 3, 30, 300)
_STEPS = np.linspace(-0.5, 0.5, 21)


class QuadraticSurrogate:
    def __init__(self, space: Space, candidates: Sequence[Configuration]) -> None:
        """One of `candidates` at least must have runs and no failed one."""
        self._ranges = {
            name: one for name, one in space.items() if one.low is not None and one.low != one.high
        }
        measured = [candidate for candidate in candidates if candidate.errors and not candidate.failed]
        places = np.array(
            [
                [
                    one.normalised(c.settings[name]) if name in c.settings else 0
                    for name, one in self._ranges.items()
                ]
                for c in measured
            ]
        )
        features = np.hstack([places, places**2, np.eye(len(measured))])
        runs = [(row, block, error) for row, c in enumerate(measured) for block, error in enumerate(c.errors)]
        rows, blocks, errors = map(np.array, zip(*runs, strict=True))
        terms = np.hstack([features[rows], blocks[:, None] == np.unique(blocks)])
        counts = (len(self._ranges), len(self._ranges), len(measured), blocks.max() + 1)
        choices = [(_SLOPE_PENALTY, _CURVATURE_PENALTY, one, _BLOCK_PENALTY) for one in _RESIDUAL_PENALTIES]
        fit = _likeliest_ridge(
            terms, errors - errors.mean(), [np.repeat(choice, counts) for choice in choices]
        )
        self._slopes, self._curvatures = fit[: 2 * len(self._ranges)].reshape(2, -1)
        self._errors = dict(zip(measured, features @ fit[: features.shape[1]], strict=True))

    def error(self, candidate: Configuration) -> float:
        """The fitted error without the blocks' levels, which serves only to rank candidates."""
        return float(self._errors[candidate])

    def lowest_point(self) -> Settings:
        """The numeric parameters' values at the minimum of the fit."""
        curves = np.outer(self._slopes, _STEPS) + np.outer(self._curvatures, _STEPS**2)
        pairs = zip(self._ranges.items(), curves, strict=True)
        return {name: parameter.value_at(_STEPS[curve.argmin()]) for (name, parameter), curve in pairs}


def _likeliest_ridge(terms: np.ndarray, errors: np.ndarray, penalties: list[np.ndarray]) -> np.ndarray:
    """The fit under those penalties that give the errors the highest marginal likelihood."""
    products = terms.T @ terms
    moments = terms.T @ errors
    fits = []
    for penalty in penalties:
        system = products + np.diag(penalty)
        fit = np.linalg.solve(system, moments)
        squares = np.square(errors - terms @ fit).sum() + penalty @ fit**2
        freedom = len(errors) - (penalty == _BLOCK_PENALTY).sum()
        deviance = freedom * np.log(squares + 1e-300) + np.linalg.slogdet(system)[1] - np.log(penalty).sum()
        fits.append((deviance, fit))
    return min(fits, key=lambda pair: pair[0])[1]

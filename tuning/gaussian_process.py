"""A Gaussian process of the error over the search space, fitted to single noisy runs.

Each run is the error at its settings, plus an effect of its block that all runs there share, plus noise.
The kernel is Matérn 5/2 with a length scale for each coordinate, and its hyperparameters are the likeliest
under log-normal priors.
"""

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

# The logarithms of the variances of the settings' effect, the blocks' effect and the noise, then of a length.
_PRIOR_MEANS = (0.0, -2.0, -2.0, -0.3)
_PRIOR_DEVIATIONS = (1.0, 2.0, 2.0, 0.8)
_LIMITS = (-9.0, 4.0)
_JITTER = 1e-8


class GaussianProcess:
    def __init__(
        self, points: np.ndarray, blocks: np.ndarray, errors: np.ndarray, guess: np.ndarray | None
    ) -> None:
        """`errors` are standardised. `guess` is an earlier fit's `hyperparameters`, to start from."""
        self._points = points
        self._errors = errors
        self._same_block = blocks[:, None] == blocks
        counts = [1, 1, 1, points.shape[1]]
        self._prior = np.repeat(_PRIOR_MEANS, counts), np.repeat(_PRIOR_DEVIATIONS, counts)
        start = self._prior[0] if guess is None else guess
        options = {"maxfun": 25 if guess is None else 6}
        fit = optimize.minimize(
            self._negative_log_posterior, start, jac=True, bounds=[_LIMITS] * len(start), options=options
        )
        self.hyperparameters = fit.x
        self._factor = linalg.cholesky(self._covariance(fit.x)[0], lower=True)
        self._weights = linalg.cho_solve((self._factor, True), errors)

    def mean(self, points: np.ndarray) -> np.ndarray:
        return self._kernel(points, self._points) @ self._weights

    def sample(self, points: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
        """Draws from the posterior of the errors at `points`, one in each row."""
        cross = self._kernel(points, self._points)
        explained = linalg.solve_triangular(self._factor, cross.T, lower=True)
        covariance = self._kernel(points, points) - explained.T @ explained + 1e-6 * np.eye(len(points))
        spread = random.standard_normal((count, len(points))) @ linalg.cholesky(covariance)
        return cross @ self._weights + spread

    def _kernel(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        scales = np.exp(self.hyperparameters)
        return scales[0] * _matern(5**0.5 * cdist(first / scales[3:], second / scales[3:]))

    def _covariance(self, logarithms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The runs' covariance matrix, and the scaled distances between their settings."""
        scales = np.exp(logarithms)
        distances = 5**0.5 * cdist(self._points / scales[3:], self._points / scales[3:])
        noise = (scales[2] + _JITTER) * np.eye(len(distances))
        return scales[0] * _matern(distances) + scales[1] * self._same_block + noise, distances

    def _negative_log_posterior(self, logarithms: np.ndarray) -> tuple[float, np.ndarray]:
        """Its value at the hyperparameters' `logarithms`, and its gradient."""
        scales = np.exp(logarithms)
        covariance, distances = self._covariance(logarithms)
        factor = linalg.cho_factor(covariance, lower=True)
        weights = linalg.cho_solve(factor, self._errors)
        slope = (linalg.cho_solve(factor, np.eye(len(weights))) - np.outer(weights, weights)) / 2
        by_length = slope * scales[0] * 5 / 3 * (1 + distances) * np.exp(-distances)
        scaled = self._points / scales[3:]
        gradient = [
            scales[0] * (slope * _matern(distances)).sum(),
            scales[1] * slope[self._same_block].sum(),
            scales[2] * np.trace(slope),
            *2 * (by_length.sum(axis=1) @ scaled**2 - (scaled * (by_length @ scaled)).sum(axis=0)),
        ]
        z_scores = (logarithms - self._prior[0]) / self._prior[1]
        loss = self._errors @ weights / 2 + np.log(np.diag(factor[0])).sum() + z_scores @ z_scores / 2
        return float(loss), np.array(gradient) + z_scores / self._prior[1]


def _matern(distances: np.ndarray) -> np.ndarray:
    return (1 + distances + distances**2 / 3) * np.exp(-distances)

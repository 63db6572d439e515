import numpy as np
import pytest
from scipy import optimize

from railfleet.tuning.gaussian_process import GaussianProcess


def test_it_sees_through_noise_and_blocks_and_its_gradient_is_right():
    random = np.random.default_rng(0)
    points, blocks = random.random((80, 2)) - 0.5, np.arange(80) % 4
    errors = 10 * (points[:, 0] - 0.2) ** 2 + blocks / 2 + random.normal(0, 0.1, 80)
    model = GaussianProcess(points, blocks, errors - errors.mean(), None)
    line = np.column_stack([np.linspace(-0.5, 0.5, 101), np.zeros(101)])
    assert line[model.mean(line).argmin(), 0] == pytest.approx(0.2, abs=0.05)
    assert model.hyperparameters[4] > model.hyperparameters[3]  # the second coordinate does not matter
    somewhere = random.normal(-1, 0.5, 5)
    numeric = optimize.approx_fprime(somewhere, lambda values: model._negative_log_posterior(values)[0], 1e-6)
    assert model._negative_log_posterior(somewhere)[1] == pytest.approx(numeric, rel=1e-3, abs=1e-3)

import re

import numpy as np
import pytest

from railfleet.tuning.estimates import estimate, student_estimate
from tests.support import ROOT

SHAPES = {"normal": 0, "exponential": 1, "lognormal": np.exp(0.5)}
CASES = [("normal", 10), ("exponential", 10), ("exponential", 20), ("lognormal", 20), ("lognormal", 100)]


def coverage(method, shape, size):
    samples = getattr(np.random.default_rng(size), shape)(size=(4000, size))
    return np.mean([one.low <= SHAPES[shape] <= one.high for one in map(method, samples)])


@pytest.mark.parametrize(("shape", "size"), CASES)
def test_intervals_hold_the_true_mean_as_often_as_the_manual_says(shape, size):
    students, ours = (coverage(method, shape, size) for method in (student_estimate, estimate))
    assert ours >= (0.91 if (shape, size) == ("lognormal", 20) else 0.935)
    row = re.search(
        rf"\| {shape} \| {size} \| (.*)% \| (.*)% \|", (ROOT / "docs" / "comparing.md").read_text()
    )
    assert [float(figure) for figure in row.groups()] == pytest.approx([100 * students, 100 * ours], abs=0.06)

import numpy as np
import pytest

from railfleet.pipeline.analysis.risk import worst_tenth


@pytest.mark.parametrize(("count", "mean"), [(1, 1), (10, 1), (20, 1.5), (15, (1 + 2 / 2) / 1.5), (30, 2)])
def test_the_bad_case_is_the_mean_of_the_worst_tenth(count, mean):
    assert worst_tenth(list(range(count, 0, -1))).mean == pytest.approx(mean)


def test_its_interval_holds_the_true_value_about_as_often_as_it_says():
    found = [worst_tenth(values.tolist()) for values in np.random.default_rng(1).normal(size=(500, 20))]
    assert 0.9 < np.mean([one.low <= -1.755 <= one.high for one in found]) < 0.99

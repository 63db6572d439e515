import numpy as np
import pytest

from railfleet.pipeline.analysis.risk import worst_tenth


@pytest.mark.parametrize(("count", "mean"), [(1, 1), (10, 1), (20, 1.5), (15, (1 + 2 / 2) / 1.5), (30, 2)])
def test_the_bad_case_is_the_mean_of_the_worst_tenth(count, mean):
    assert worst_tenth(list(range(count, 0, -1))).mean == pytest.approx(mean)


LOSSES = {
    "normal": lambda random, size: random.normal(size=size),
    "exponential": lambda random, size: random.exponential(size=size),
    "lognormal": lambda random, size: random.lognormal(size=size),
    "heavy tails": lambda random, size: random.standard_t(3, size),
    "rare disasters": lambda random, size: random.normal(size=size) + 10 * (random.random(size) < 0.03),
}


@pytest.mark.parametrize("count", [100, 400])
@pytest.mark.parametrize("losses", LOSSES.values(), ids=list(LOSSES))
def test_its_interval_holds_the_true_value_about_as_often_as_it_says(losses, count):
    profits = -losses(np.random.default_rng(1), (600, count))
    truth = np.sort(profits, axis=None)[: profits.size // 10].mean()
    found = [worst_tenth(values.tolist()) for values in profits]
    assert 0.935 < np.mean([one.low <= truth <= one.high for one in found]) < 0.998


def test_too_few_scenarios_give_no_interval():
    found = worst_tenth(list(range(99)))
    assert (found.low, found.high) == (None, None)

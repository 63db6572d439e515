import numpy as np
import pytest

from railfleet.pipeline.analysis.statistics import TOO_FEW, contrasts, holm, margin


def test_holm_by_hand():
    assert holm([0.01, 0.04, 0.03, 0.005, 0.9]) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])


def test_the_interval_is_students():
    assert margin([1, 2, 3]) == pytest.approx(4.3027 / 3**0.5, rel=1e-4)
    assert margin([1]) is None


def test_two_samples_that_do_not_overlap():
    [found] = contrasts([([11, 12, 13, 14, 15], [1, 2, 3, 4, 5])])
    assert (found.verdict, found.effect) == ("better", 1)
    assert found.p == pytest.approx(2 / 252)
    assert (found.low, found.shift, found.high) == (7, 10, 13)


@pytest.mark.parametrize(
    ("runs", "tests", "verdict"),
    [(1, 1, TOO_FEW), (3, 1, TOO_FEW), (4, 1, "worse"), (4, 3, TOO_FEW), (5, 6, "worse"), (5, 7, TOO_FEW)],
)
def test_too_few_runs_means_that_no_result_could_be_significant(runs, tests, verdict):
    found = contrasts([(range(runs), range(100, 100 + runs))] * tests)
    assert {one.verdict for one in found} == {verdict}


def test_ties_do_not_make_three_runs_enough():
    assert contrasts([([2, 2, 2], [1, 1, 1])])[0].verdict == TOO_FEW


def test_equal_constants_are_the_same():
    [found] = contrasts([([7.0] * 10, [7.0] * 10)])
    assert (found.verdict, found.p, found.effect) == ("same", 1, 0.5)


def test_the_shifts_interval_covers_the_truth():
    random = np.random.default_rng(1)
    found = contrasts([(random.exponential(size=10) + 3, random.exponential(size=10)) for _ in range(400)])
    assert 0.93 <= np.mean([one.low <= 3 <= one.high for one in found]) <= 0.98


def test_a_small_lead_in_every_scenario_shows_only_in_the_paired_test():
    luck = [100.0 * n for n in range(10)]
    family = [([value + 1 + value / 1000 for value in luck], luck)]
    (paired,), (unpaired,) = contrasts(family, [True]), contrasts(family)
    assert (paired.verdict, paired.p, paired.effect, unpaired.verdict) == ("better", 2 / 2**10, 1, "same")
    assert 1 < paired.low < paired.shift < paired.high < 2
    assert contrasts([(family[0][0][:5], luck[:5])], [True])[0].verdict == "too few runs to tell"


@pytest.mark.parametrize("scenarios", [20, 100])
def test_equal_means_with_skewed_differences_rarely_give_a_winner(scenarios):
    random = np.random.default_rng(1)
    family = [(random.exponential(size=scenarios) - 1, random.normal(0, 0.1, scenarios)) for _ in range(2000)]
    found = [contrasts([two], [True])[0] for two in family]
    assert 0.02 < np.mean([one.verdict != "same" for one in found]) < 0.06
    assert all((one.verdict == "same") == (one.low <= 0 <= one.high) for one in found)


def test_a_policy_that_wins_most_scenarios_and_loses_on_average_is_worse():
    [found] = contrasts([([1.0] * 160 + [-10.0] * 40, [0.0] * 200)], [True])
    assert (found.verdict, found.effect, found.shift) == ("worse", 0.8, pytest.approx(-1.2))


def test_a_lead_of_one_standard_deviation_is_found_in_twenty_scenarios():
    leads = np.random.default_rng(1).normal(1, 1, (200, 20))
    assert np.mean([contrasts([(one, [0] * 20)], [True])[0].verdict == "better" for one in leads]) > 0.9


@pytest.mark.parametrize("scores", [[], [1.0], [1.0] * 10])
def test_no_difference_and_no_common_scenario_find_nothing(scores):
    [found] = contrasts([(scores, scores)], [True])
    assert (found.p, found.effect, found.shift) == (1, 0.5, 0)


def test_identical_results_are_called_so_and_cost_the_others_no_power():
    same = [3.0, 1.0, 4.0, 1.5, 9.0, 2.0, 6.0]
    found = contrasts([(same, same)] * 20 + [([one + 1 for one in same], same)], [True] * 21, by_seed=True)
    assert [one.verdict for one in found] == ["identical"] * 20 + ["better"]

import pytest

from railfleet.pipeline.analysis.friedman import FriedmanRanks
from railfleet.pipeline.analysis.pairwise import instance_results
from railfleet.pipeline.analysis.profiles import critical_difference, gap_ratios, tied_groups
from tests.records import made_up_facts, made_up_record


def test_a_gap_is_a_multiple_of_the_best_and_infinite_without_a_result():
    record = made_up_record({"a": 0.1, "b": 0.25}, runs=1, noise=0, instances=[*map(made_up_facts, "xy")])
    record.replications.pop()
    assert gap_ratios(instance_results(record)) == {"a": [1, 1], "b": [pytest.approx(2.5), float("inf")]}


def test_the_critical_difference_of_four_algorithms_on_fourteen_instances():
    ranks = FriedmanRanks({"a": 1.2, "b": 2.2, "c": 3.2, "d": 3.4}, 14, 0.001, True)
    assert critical_difference(ranks) == pytest.approx(2.569 * (4 * 5 / (6 * 14)) ** 0.5, abs=1e-3)
    assert tied_groups(ranks) == [(1.2, 2.2), (2.2, 3.4)]
    assert tied_groups(FriedmanRanks(ranks.ranks, 14, 0.2, True)) == [(1.2, 3.4)]

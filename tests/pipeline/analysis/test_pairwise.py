from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

from railfleet.pipeline.analysis import friedman
from railfleet.pipeline.analysis.attainment import attainment
from railfleet.pipeline.analysis.effort import scores_by
from railfleet.pipeline.analysis.friedman import friedman_ranks
from railfleet.pipeline.analysis.pairwise import instance_results
from railfleet.pipeline.analysis.samples import Sample
from railfleet.pipeline.analysis.summary import summary_of
from railfleet.pipeline.store.record import Point
from tests.records import made_up_facts, made_up_record, made_up_run

FACTS = made_up_facts()


def changed(record, label, **changes):
    runs = [replace(run, **changes) if run.algorithm == label else run for run in record.replications]
    return replace(record, replications=runs)


def test_a_slow_winner_loses_at_equal_effort():
    quick = [made_up_run(FACTS, "ga", n, 0.30 + n / 1000, 1000, 1.0) for n in range(8)]
    slow = [made_up_run(FACTS, "hybrid", n, 0.20 + n / 1000, 100_000, 100.0) for n in range(8)]
    [result] = instance_results(made_up_record(replications=quick + slow))
    found = {basis: (one.leader, one.rivals, one.budget) for basis, one in result.tests.items()}
    assert found == {
        "score": ("hybrid", [], None),
        "hypervolume": ("hybrid", [], None),
        "evaluations": ("ga", [], 1000),
        "seconds": ("ga", [], 1.0),
    }


def test_a_run_has_nothing_before_its_first_plan_and_keeps_its_best_after_it_stops():
    run = replace(made_up_run(FACTS, "ga", 1, 0.3, 100), score=9.0, curve=[(10, 0.1, 5.0), (50, 0.5, 9.0)])
    scores = scores_by(Sample(FACTS, "ga", [run]), "evaluations", [9, 10, 49, 50, 10_000])
    np.testing.assert_array_equal(scores, [[np.nan, 5, 5, 9, 9]])


def test_a_solver_with_no_curve_or_evaluations_is_left_out_of_equal_effort_only():
    [result] = instance_results(changed(made_up_record(), "sa", curve=[], evaluations=0, seconds=50.0))
    assert {basis: "sa" in one.values for basis, one in result.tests.items()} == {
        "score": True,
        "hypervolume": True,
        "evaluations": False,
        "seconds": False,
    }


@pytest.mark.parametrize("runs", [2, 3, 7, 10])
def test_attainment_is_the_best_the_median_and_the_worst_run(runs):
    fronts = [[Point(100.0 - n, 10 + n, (1,)), Point(50.0 - n, 1 + n, (1,))] for n in range(runs)]
    run = made_up_run(FACTS, "ga", 1, 0.3)
    found = attainment(Sample(FACTS, "ga", [replace(run, front=front) for front in fronts]))
    assert list(found) == [[(1 + n, 50 - n), (10 + n, 100 - n)] for n in (0, (runs - 1) // 2, runs - 1)]


@pytest.mark.parametrize(
    ("gaps", "instances", "p", "enough"),
    [
        ({"a": 0.3, "b": 0.1, "c": 0.5}, 4, 1 / 6**3, True),
        ({"a": 0.3, "b": 0.1, "c": 0.5}, 2, 1 / 6, False),
        ({"a": 0.3, "b": 0.1}, 6, 2 / 64, True),
        ({"a": 0.3, "b": 0.1}, 5, 2 / 32, False),
    ],
)
def test_friedman_ranks(gaps, instances, p, enough):
    record = made_up_record(gaps, runs=2, instances=[made_up_facts(f"case{n}") for n in range(instances)])
    found = friedman_ranks(instance_results(record), "score")
    assert list(found.ranks.items())[:2] == [("b", 1), ("a", 2)]
    assert (found.p, found.enough) == (pytest.approx(p), enough)


@pytest.mark.parametrize("shape", [(4, 3), (3, 4), (7, 2)])
def test_friedmans_p_is_that_of_all_permutations_also_with_ties(shape, monkeypatch):
    ranks = stats.rankdata(np.random.default_rng(1).integers(0, 3, shape) + np.arange(shape[1]), axis=1)
    unevenness = [np.square(np.sum(rows, axis=0)).sum() for rows in product(*map(permutations, ranks))]
    share = np.mean(np.array(unevenness) >= np.square(ranks.sum(axis=0)).sum())
    assert friedman._p_value(ranks) == pytest.approx(share)
    monkeypatch.setattr(friedman, "_MOST_INSTANCES_FOR_EXACT", {})
    assert friedman._p_value(ranks) == pytest.approx(share, abs=0.005)


def test_friedman_when_all_tie():
    record = made_up_record(dict.fromkeys("abc", 0.1), noise=0, instances=[*map(made_up_facts, "xyz")])
    assert friedman_ranks(instance_results(record), "score").p == 1


def test_headlines_are_means():
    runs = [made_up_run(FACTS, "ga", 1, 0.2, 100, 1.0), made_up_run(FACTS, "ga", 2, 0.4, 900, 3.0)]
    ga, exact = summary_of(made_up_record(replications=[made_up_run(FACTS, "exact", 1, 0), *runs])).headlines
    assert (ga.algorithm, ga.gap, ga.seconds, ga.speed) == ("ga", pytest.approx(0.3), 2, 200)
    assert (exact.algorithm, exact.hypervolume, exact.speed) == ("exact", 1, None)


def test_a_zero_bound_has_no_gap_but_still_a_hypervolume():
    ga = summary_of(made_up_record(instances=[made_up_facts(bound=0.0)])).headlines[0]
    assert ga.gap is None
    assert 0 < ga.hypervolume < 1

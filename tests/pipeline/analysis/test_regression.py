from dataclasses import astuple, replace

import numpy as np
import pytest

from railfleet.pipeline.analysis.over_time.regression import compare
from railfleet.pipeline.store.record import AlgorithmFacts, Environment, Failure
from railfleet.solvers.errors import InputError
from tests.records import PAPER_ORDER, made_up_facts, made_up_record, made_up_run

OLD = made_up_record()


def verdicts(comparison, verdict):
    return {(row.algorithm, row.measure) for row in comparison.rows if row.verdict == verdict}


def test_unchanged_algorithms_raise_a_false_alarm_in_at_most_5_percent_of_comparisons():
    instances = [made_up_facts("one"), made_up_facts("two")]
    records = (made_up_record(seed=seed, instances=instances) for seed in range(400))
    comparisons = [compare(old, new) for old, new in zip(records, records, strict=True)]
    assert sum(comparison.regressed for comparison in comparisons) <= 0.05 * len(comparisons)


def test_a_crippled_algorithm_is_caught():
    # It loses two and a half standard deviations.
    crippled = PAPER_ORDER | {"ga": 0.325}
    found = [compare(made_up_record(seed=n), made_up_record(crippled, seed=100 + n)) for n in range(40)]
    assert sum(("ga", "score") in verdicts(comparison, "worse") for comparison in found) >= 36


def test_a_gain_is_no_regression():
    found = compare(OLD, made_up_record(PAPER_ORDER | {"sa": 0.3}))
    assert verdicts(found, "better") == {("sa", "score"), ("sa", "hypervolume")}
    assert not found.regressed


def test_results_that_repeat_exactly_cost_the_others_no_power():
    gaps = dict.fromkeys("abcdefgh", 0.3)
    found = compare(made_up_record(gaps, runs=5), made_up_record(gaps | {"a": 0.6}, runs=5))
    assert verdicts(found, "worse") == {("a", "score"), ("a", "hypervolume")}
    assert {row.note for row in found.rows if row.algorithm != "a"} == {"identical"}


def test_too_few_runs_are_said_to_be():
    found = compare(made_up_record(runs=3), made_up_record(PAPER_ORDER | {"ga": 0.9}, runs=3))
    assert found.verdict == "inconclusive"
    assert {(row.verdict, row.note) for row in found.rows if row.algorithm == "ga"} == {
        ("same", "too few runs to tell")
    }


def test_speed_is_judged_only_on_request_beyond_the_tolerance_and_on_like_hardware():
    slow = made_up_record(seconds=4.0)
    assert not compare(OLD, slow).regressed
    assert verdicts(compare(OLD, slow, 0.2), "worse") == {(label, "speed") for label in PAPER_ORDER}
    assert not compare(OLD, made_up_record(seconds=2.2), 0.2).regressed
    elsewhere = compare(OLD, replace(slow, environment=replace(slow.environment, hardware={"cpu": "x"})), 0.2)
    assert not elsewhere.regressed
    assert elsewhere.notes == ["Speed is not judged: the runs were made on different hardware."]


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (made_up_record(instances=[made_up_facts(fingerprint="other")]), '"case" has different contents'),
        (made_up_record(instances=[made_up_facts("other")]), "different instances"),
        (made_up_record(instances=[]), "no replications"),
    ],
)
def test_runs_that_cannot_be_compared_are_refused(new, message):
    with pytest.raises(InputError, match=message):
        compare(OLD, new)


def test_a_renamed_instance_is_still_compared():
    renamed = made_up_facts("renamed", fingerprint=OLD.instances[0].fingerprint)
    assert compare(OLD, made_up_record(PAPER_ORDER | {"ga": 0.6}, instances=[renamed])).regressed


def test_another_exact_front_is_not_taken_for_a_change_in_the_algorithms():
    coarse = made_up_facts(exact_front=OLD.instances[0].exact_front[-1:])
    assert {row.note for row in compare(OLD, made_up_record(instances=[coarse])).rows} == {"identical"}


def test_an_algorithm_that_now_always_fails_is_a_regression_but_one_that_was_dropped_is_not():
    without = made_up_record({"ga": 0.30, "hybrid": 0.20}, id="new")
    dropped = compare(OLD, without)
    assert not dropped.regressed
    assert dropped.notes == ['"sa" has results on "case" only in run run-0.']
    failed = replace(without, failures=[Failure("replication", "case", "sa", 1, "boom")])
    assert verdicts(compare(OLD, failed), "worse") == {("sa", "score")}


@pytest.mark.parametrize(("gap", "regressed"), [(0.0001, False), (0.01, True)])
def test_exact_is_judged_without_a_test(gap, regressed):
    runs = [made_up_run(OLD.instances[0], "exact", 1, gap), *OLD.replications[1:]]
    assert compare(OLD, replace(OLD, replications=runs)).regressed == regressed


def test_what_differed_is_listed():
    new = replace(
        OLD,
        experiment=OLD.experiment | {"replications": 20},
        algorithms=OLD.algorithms | {"ga": AlgorithmFacts("ga", "beef", {"population": 56})},
        environment=Environment("1.1", {"numpy": "2.5"}, {"cpu": "some chip", "cores": "8"}),
    )
    assert {astuple(one) for one in compare(OLD, new).differences} == {
        ("settings", "replications", 10, 20),
        ("settings", "algorithms.ga.population", 28, 56),
        ("code", "railfleet", "1.0", "1.1"),
        ("code", "algorithms.ga", "c0de", "beef"),
        ("libraries", "numpy", "2.4", "2.5"),
        ("hardware", "cores", "2", "8"),
    }


def test_a_section_that_one_run_lacks_is_one_difference():
    tuning = {"method": "race", "repeats": 5}
    [found] = compare(OLD, replace(OLD, experiment=OLD.experiment | {"tuning": tuning})).differences
    assert astuple(found) == ("settings", "tuning", None, tuning)


@pytest.mark.parametrize("new_scenarios", ["same", "other"])
def test_a_policy_that_is_mostly_a_little_better_and_on_average_worse_is_a_regression(new_scenarios):
    def record(scores, digest):
        run = next(one for one in OLD.replications if one.algorithm == "ga")
        runs = [
            replace(run, replication=n, score=score, bound=100, scenario_digest=digest)
            for n, score in enumerate(scores)
        ]
        facts = replace(OLD.instances[0], uncertainty={"day_cv": 0.5})
        return replace(OLD, instances=[facts], replications=runs)

    [row] = compare(record([50] * 200, "same"), record([51] * 160 + [40] * 40, new_scenarios)).rows
    assert (row.verdict, row.shift) == ("worse", pytest.approx(-1.2))


def on_scenarios(names, noise_seed=None):
    """A policy that ends about 10 under hindsight, on scenarios whose bounds lie far apart."""
    facts, random = made_up_facts(uncertainty={"notice_days": 2}), np.random.default_rng(noise_seed)
    runs = [
        replace(
            made_up_run(facts, "ga", number, 0.1),
            scenario=str(name),
            scenario_digest=str(name),
            bound=1000.0 * name,
            score=1000.0 * name - 10 - (0 if noise_seed is None else random.exponential(5)),
        )
        for number, name in enumerate(names, start=1)
    ]
    return replace(OLD, instances=[facts], replications=runs)


@pytest.mark.parametrize(
    ("old", "new", "mean", "note"),
    [
        (range(1, 13), range(1, 9), 4490, "the 8 that both met"),
        (range(1, 9), range(12, 0, -1), 4490, "the 8 that both met"),
        (range(1, 9), range(5, 13), -10, "each score less its bound"),
    ],
)
def test_the_means_are_those_of_what_is_tested(old, new, mean, note):
    found = compare(on_scenarios(old), on_scenarios(new))
    assert [(row.old, row.new, row.note) for row in found.rows] == [(mean, mean, "identical")]
    assert note in found.notes[0]


@pytest.mark.parametrize("new", [range(1, 13), range(5, 13)], ids=["more", "others"])
def test_other_scenarios_alone_give_a_verdict_in_about_5_percent_of_comparisons(new):
    found = [compare(on_scenarios(range(1, 9), n), on_scenarios(new, 1000 + n)).rows[0] for n in range(200)]
    assert sum(row.verdict != "same" for row in found) <= 15


@pytest.mark.parametrize("others", [0, 1000], ids=["same", "other"])
@pytest.mark.parametrize("count", [20, 100])
def test_a_policy_with_the_same_mean_and_other_risks_rarely_gets_a_verdict(count, others):
    def scored(first, scores):
        record = on_scenarios(range(first, first + count))
        runs = [
            replace(run, score=run.bound - 20 + one)
            for run, one in zip(record.replications, scores, strict=True)
        ]
        return replace(record, replications=runs)

    random = np.random.default_rng(1)
    found = [
        compare(
            scored(1, random.normal(0, 0.1, count)), scored(1 + others, random.exponential(size=count) - 1)
        )
        for _ in range(150)
    ]
    assert np.mean([one.verdict != "same" for one in found]) < 0.08


def failing(record, label, numbers):
    def fails(run):
        return run.algorithm == label and run.replication in numbers

    failures = [
        Failure("replication", r.instance, label, r.seed, "boom") for r in record.replications if fails(r)
    ]
    return replace(
        record, replications=[run for run in record.replications if not fails(run)], failures=failures
    )


def test_new_failures_are_a_regression_and_the_survivors_are_not_called_better():
    old = made_up_record(runs=30)
    found = compare(old, failing(made_up_record(PAPER_ORDER | {"ga": 0.1}, runs=30), "ga", range(9, 31)))
    [ga] = (one for one in found.algorithms if one.algorithm == "ga")
    assert (ga.verdict, ga.reasons, ga.new_failures, ga.runs) == ("worse", ["failures"], 22, 30)
    assert not verdicts(found, "better")
    assert compare(old, failing(old, "ga", [7])).regressed
    assert not compare(failing(old, "ga", [3, 4]), failing(old, "ga", [7, 8, 9])).regressed
    assert compare(failing(old, "ga", [3]), failing(old, "ga", range(20))).regressed


def test_a_collapse_on_one_instance_is_found_among_gains_on_the_others():
    instances = [made_up_facts(f"case {number}") for number in range(6)]
    old = made_up_record({"ga": 0.3}, instances=instances, runs=12)
    gains = made_up_record({"ga": 0.299}, instances=instances[1:], runs=12)
    collapse = made_up_record({"ga": 0.9}, instances=instances[:1], runs=12)
    found = compare(old, replace(old, replications=collapse.replications + gains.replications))
    assert (found.verdict, {row.instance for row in found.rows if row.verdict == "worse"}) == (
        "worse",
        {"case 0"},
    )


def test_the_points_of_a_sweep_are_no_independent_evidence():
    points = [made_up_facts(f"case [{n}]", varied={"delay_cost": n}, varied_from="case") for n in range(20)]

    def record(seed):
        gaps = np.random.default_rng(seed).normal(0.3, 0.01, 8)
        runs = [made_up_run(facts, "ga", n, gap) for facts in points for n, gap in enumerate(gaps, 1)]
        return replace(OLD, instances=points, replications=runs)

    assert sum(compare(record(n), record(100 + n)).verdict != "same" for n in range(20)) <= 2


@pytest.mark.parametrize(("speed", "verdict"), [(0.85, "same"), (0.5, "worse")])
def test_a_slightly_slower_machine_is_no_regression_under_a_time_limit(speed, verdict):
    def record(speed):
        """Each run climbs the same curve, and gets as far as the machine takes it."""
        runs = []
        for run in (one for one in OLD.replications if one.algorithm == "ga"):
            curve = [(n, n / 100 / speed, run.score * (1 - 1 / n)) for n in range(1, round(100 * speed) + 1)]
            runs.append(replace(run, curve=curve, score=curve[-1][2], seconds=1.0, stopped_by="time_limit"))
        return replace(OLD, replications=runs)

    assert compare(record(1), record(speed)).verdict == verdict

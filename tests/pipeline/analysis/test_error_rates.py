"""How often `compare` and `history` raise a false alarm, and find a planted loss. The manual has both."""

import re
from dataclasses import replace

import numpy as np
import pytest

from railfleet.pipeline.analysis.over_time.history import changes_in, new_conditions
from railfleet.pipeline.analysis.over_time.regression import compare
from railfleet.pipeline.store.past_run import AlgorithmSummary, Origin, PastRun
from tests.records import made_up_facts, made_up_record, made_up_run
from tests.support import ROOT

LABELS = ("a", "b", "c")
SHAPE = (len(LABELS), 6, 10)  # algorithms, instances, replications
SPREAD = 0.01
NIGHTS = 13


def gaps(random):
    """Skewed, with the standard deviation `SPREAD`."""
    return 0.1 + random.gamma(2, SPREAD / np.sqrt(2), SHAPE)


def record(values):
    instances = [made_up_facts(f"case {at}") for at in range(SHAPE[1])]
    runs = [made_up_run(instances[i], LABELS[a], n + 1, values[a, i, n]) for a, i, n in np.ndindex(SHAPE)]
    return made_up_record(dict.fromkeys(LABELS, 0), runs=0, instances=instances, replications=runs)


def night(number, values, pace=1.0, **changes):
    algorithms = [
        AlgorithmSummary(
            label, own.mean(), None, None, None, pace, 0, 0, {str(i): list(g) for i, g in enumerate(own)}
        )
        for label, own in zip(LABELS, values, strict=True)
    ]
    origin = Origin("study.yaml", f"commit {number}", branch="main", depth=number)
    run = PastRun(
        str(number), "nightly", f"{number:03}", "finished", "", "", [], origin, algorithms, {"budget": "1"}
    )
    return replace(run, **changes)


def history(random, seeds, loss=lambda number: 0, slowdown=lambda number: 1):
    """`seeds` is how much of each night's luck is new: all of it, or only where a commit changed a run."""
    values = gaps(random)
    runs = []
    for number in range(NIGHTS):
        values = np.where(random.random(SHAPE) < seeds, gaps(random), values)
        planted = values.copy()
        planted[0] += loss(number) * SPREAD
        # A machine's speed varies by 5%, and one night in twenty is 20% slower.
        pace = random.lognormal(0, 0.05) * (0.8 if random.random() < 0.05 else 1) * slowdown(number)
        runs.append(night(number, planted, pace))
    return runs


def assert_as_in_the_manual(row, found):
    page = (ROOT / "docs" / "over-time.md").read_text()
    stated = re.search(rf"\| {re.escape(row)} \| ([\d.]+)% \|", page)
    assert (stated and float(stated[1])) == pytest.approx(100 * np.mean(found), abs=1.1)


@pytest.mark.parametrize(
    ("row", "loss", "count"),
    [
        ("two runs, no change", 0, 300),
        ("two runs, a loss of 0.5", 0.5, 60),
        ("two runs, a loss of 0.8", 0.8, 60),
    ],
)
def test_two_runs_whose_seeds_tell_nothing(row, loss, count):
    random = np.random.default_rng(count)
    planted = np.array([loss * SPREAD, 0, 0])[:, None, None]
    found = [compare(record(gaps(random)), record(gaps(random) + planted)).verdict for _ in range(count)]
    hits = [verdict == "worse" if loss else verdict != "same" for verdict in found]
    assert loss or np.mean(hits) <= 0.05
    assert_as_in_the_manual(row, hits)


def test_two_runs_that_differ_only_by_a_small_loss_on_most_seeds():
    random = np.random.default_rng(1)
    found = []
    for _ in range(30):
        old = gaps(random)
        new = old.copy()
        new[0] += random.exponential(0.02 * SPREAD, SHAPE[1:]) * (random.random(SHAPE[1:]) < 0.5)
        found.append(compare(record(old), record(new)).regressed)
    assert_as_in_the_manual("two runs that share their luck, a loss of 0.01", found)


@pytest.mark.parametrize(
    ("row", "seeds"),
    [
        ("a history with new seeds, no change", 1),
        ("a history in which each commit redraws a fifth of the runs, no change", 0.2),
    ],
)
def test_a_history_without_change(row, seeds):
    random = np.random.default_rng(2)
    found = [bool(changes_in(history(random, seeds))) for _ in range(400)]
    assert np.mean(found) <= 0.05
    assert_as_in_the_manual(row, found)


@pytest.mark.parametrize(
    ("row", "planted", "expected"),
    [
        (
            "a step of 0.8 with new seeds, at its commit",
            {"loss": lambda n: 0.8 * (n >= 7)},
            ("step", "gap", "commit 7"),
        ),
        (
            "a step of 0.4 with new seeds, at its commit",
            {"loss": lambda n: 0.4 * (n >= 7)},
            ("step", "gap", "commit 7"),
        ),
        (
            "a drift of 0.08 a night with new seeds, as a drift",
            {"loss": lambda n: 0.08 * n},
            ("drift", "gap"),
        ),
        (
            "a speed that falls by 30%, at its commit",
            {"slowdown": lambda n: 0.7 if n >= 7 else 1},
            ("step", "speed", "commit 7"),
        ),
    ],
)
def test_a_planted_change_is_found_and_named(row, planted, expected):
    random = np.random.default_rng(3)
    found = []
    for _ in range(100):
        own = [
            one
            for one in changes_in(history(random, 1, **planted))
            if (one.algorithm, one.verdict) == ("a", "worse")
        ]
        found.append(any((one.kind, one.measure, one.commit)[: len(expected)] == expected for one in own))
    assert_as_in_the_manual(row, found)


def test_another_budget_or_branch_is_no_step_and_commits_are_put_in_order():
    values = gaps(np.random.default_rng(4))
    runs = [night(number, values + 0.01 * (number >= 3)) for number in (0, 1, 4, 3, 2)]
    runs.append(night(5, values - 0.05, conditions={"budget": "25"}))
    runs.append(night(6, values + 0.05, origin=Origin("study.yaml", "commit 6", branch="side", depth=6)))
    found = {(one.since_commit, one.commit, round(one.size, 6)) for one in changes_in(runs)}
    assert (found, new_conditions(runs)) == ({("commit 2", "commit 3", 0.01)}, {"5": ["budget"]})

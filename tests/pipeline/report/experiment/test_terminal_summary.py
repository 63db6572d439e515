from dataclasses import replace

import pytest

from railfleet.pipeline.report.experiment.terminal_summary import summary_text
from railfleet.pipeline.store.record import AlgorithmFacts, Failure
from tests.records import made_up_facts, made_up_record, made_up_tuning


def words(record):
    return " ".join(summary_text(record, verbose=True).split())


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["hybrid beats ga and sa.", "ranking (hybrid, GA, SA) held."]),
        (
            {"gaps": {"ga": 0.2, "sa": 0.4, "hybrid": 0.3}},
            ["ga beats hybrid and sa", "not hold: ga beats hybrid."],
        ),
        (
            {"gaps": {"ga": 0.2, "sa": 0.4, "hybrid": 0.2}, "noise": 0},
            [
                "ga and hybrid cannot be told apart, and each beats sa.",
                "not confirmed: these runs cannot tell hybrid from ga.",
            ],
        ),
        ({"runs": 1}, ["too few runs to tell hybrid, ga and sa apart", "not tested: too few runs to tell."]),
        ({"gaps": {"ga": 0.25}, "noise": 0}, ["On case, ga ends 25.0% under the proven bound in 2 s"]),
        ({"gaps": {}}, ["On case, exact ends 0.0050% under the proven bound"]),
        ({"instances": [made_up_facts(bound=0.0)]}, ["rial against a bound of 0"]),
        ({"instances": [made_up_facts(synthetic=True)]}, ["case is synthetic"]),
        (
            {"instances": [*map(made_up_facts, "wxyz")]},
            ["hybrid ranks first (mean rank 1.00), and the algorithms differ", "SA) on w, x, y and z held."],
        ),
        ({"instances": [*map(made_up_facts, "xy")]}, ["too few instances to tell"]),
        ({"replications": [], "status": "interrupted"}, ["No run finished.", "not complete (interrupted)"]),
        ({"failures": [Failure("replication", "case", "sa", 1, "boom")]}, ["1 solver run failed (1 of sa)"]),
    ],
)
def test_the_conclusion(options, expected):
    text = words(made_up_record(**options))
    assert [sentence for sentence in expected if sentence not in text] == [], text


def test_the_papers_ranking_follows_what_a_label_uses():
    record = made_up_record({"hybrid": 0.4, "b": 0.3, "ga": 0.2})
    assert "paper's ranking" not in words(record)
    uses = {"hybrid": "sa", "b": "ga", "ga": "hybrid"}
    algorithms = {label: AlgorithmFacts(use, "c0de", {}) for label, use in uses.items()}
    assert "(hybrid, GA, SA) held" in words(replace(record, algorithms=algorithms))


def test_tuning_stands_beside_the_papers_choices():
    text = words(made_up_record(tuning={"ga": made_up_tuning()}))
    assert "Parameter Paper Tuned" in text
    assert "population 14 19.00% 0.40% 5,600 worse" in text
    assert "population 24 16.00% 0.40% 9,600 best tuning" in text
    assert "population 28 16.20% 0.40% 11,200 noise paper" in text
    assert "with population 24. On fresh seeds that is within noise on small." in text
    assert "the settings tuned on small harm ga (error 32.00% against 30.00%)" in text


def test_a_users_algorithm_has_defaults_and_no_paper():
    text = words(made_up_record({"mine": 0.3}, instances=[], tuning={"mine": made_up_tuning("race")}))
    assert "Parameter Default Tuned" in text
    assert "paper" not in text


def test_names_cannot_drive_the_terminal():
    label = "\x1b[2Jتهران"
    text = summary_text(made_up_record({label: 0.3, "ga": 0.4}, tuning={label: made_up_tuning()}))
    assert "[2Jتهران beats ga" in text
    assert not {"\x1b", "\u2068"} & set(text)


def test_runs_that_a_budget_cut_short_are_named():
    record = made_up_record()
    runs = [
        replace(run, stopped_by="time_limit")
        if run.algorithm == "hybrid" or (run.algorithm == "ga" and run.replication <= 3)
        else run
        for run in record.replications
    ]
    assert "limit ended" not in words(record)
    assert "time limit ended 3 of the 10 runs of ga and every run of hybrid" in words(
        replace(record, replications=runs)
    )
    runs = [replace(run, stopped_by="time_limit") if run.algorithm == "ga" else run for run in runs]
    assert "time limit ended every run of ga and hybrid:" in words(replace(record, replications=runs))


@pytest.mark.parametrize(("source", "synthetic"), [("small", True), ("/data/small", False)])
def test_a_bundled_tuning_case_is_called_synthetic(source, synthetic):
    record = made_up_record(tuning={"ga": made_up_tuning()}, experiment={"tuning": {"instances": [source]}})
    assert ("small is synthetic" in words(record)) == synthetic


@pytest.mark.parametrize("instances", [1, 50])
def test_without_verbose_it_fits_one_screen(instances):
    facts = [made_up_facts(f"case{number}") for number in range(instances)]
    tuning = {label: made_up_tuning() for label in ("ga", "sa", "hybrid")}
    text = summary_text(made_up_record(runs=5, instances=facts, tuning=tuning))
    assert text.startswith("Tuned ga: population 24\n")
    assert len(text.splitlines()) <= 24

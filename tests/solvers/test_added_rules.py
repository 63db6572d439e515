"""A rule that is no file of the package travels with its instance, and every layer asks the instance."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from railfleet import replay, solve
from railfleet.pipeline.planning.report.page import plan_report
from railfleet.pipeline.planning.report.text import plan_data, plan_text, summary_of
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.rule import Rule
from railfleet.solvers.problem.rule_report import (
    Bars,
    DayChart,
    FigureColumn,
    FigureTable,
    RuleReport,
    Sentence,
)


class MostLoads(Rule):
    name = "most_loads"

    def __init__(self, most):
        self.most = most
        self.version = str(most)

    def check(self, operations):
        if operations.move_columns.loaded.sum() > self.most:
            yield "too many loads"

    def report(self, operations, worths):
        moves = operations.move_columns
        by_day = np.bincount(moves.day - 1, moves.loaded, operations.instance.days).astype(int)
        figures = {"loads_allowed": self.most, "share_used": by_day.sum() / self.most}
        return RuleReport(
            heading="Loads allowed",
            figures=figures,
            sentences=[Sentence("Of {loads_allowed:counted load}, {share_used:share} are used.", figures)],
            exhibits=[
                FigureTable("allowed", "The allowance", [FigureColumn("Most", [self.most], "count")]),
                DayChart("loads", "Loads by day", "Loads", [Bars("Loads", by_day)]),
            ],
        )


def limited(instance, most):
    rule = MostLoads(most)
    return pickle.loads(pickle.dumps(replace(instance, rules={**instance.rules, rule.name: rule})))


def test_the_replay_checks_it(tiny):
    plan = solve(tiny).plan
    loads = plan.move_columns.loaded.sum()
    assert replay(limited(tiny, loads), plan).valid
    assert replay(limited(tiny, loads - 1), plan).problems == ("too many loads",)


def test_it_is_part_of_the_fingerprint(tiny):
    assert len({tiny.fingerprint, limited(tiny, 2).fingerprint, limited(tiny, 3).fingerprint}) == 3
    assert limited(tiny, 2).fingerprint == limited(tiny, 2).fingerprint


def test_it_cannot_take_the_place_of_a_built_in_rule(tiny):
    with pytest.raises(InputError, match="the built-in rule hire cannot be left out or replaced"):
        replace(tiny, rules={**tiny.rules, "hire": MostLoads(2)})


@pytest.mark.parametrize("algorithm", ["exact", "ga", "keep"])
def test_a_solver_that_cannot_keep_it_refuses_it_by_name(tiny, algorithm):
    with pytest.raises(InputError, match=f"{algorithm} cannot honour most_loads"):
        solve(limited(tiny, 2), algorithm)


def test_its_report_reaches_the_json_the_terminal_and_the_page(tiny):
    solution = replace(solve(tiny), instance=limited(tiny, 20))
    summary = summary_of(solution)
    assert plan_data(solution, summary)["loads_allowed"] == 20
    text = plan_text(solution, summary)
    page = plan_report(solution)
    for words in ("Of 20 loads, 50.0% are used.", "The allowance"):
        assert words in text
        assert words in page
    assert "Loads by day" in page

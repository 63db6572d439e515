import re
from dataclasses import replace

import pytest

from railfleet.pipeline.report.experiment.page import render_report
from railfleet.pipeline.report.experiment.terminal_summary import summary_text
from tests.pipeline.report.experiment.test_page import figure_names, past
from tests.records import made_up_facts, made_up_record


def sweep(points):
    values = list(range(points))
    instances = [
        made_up_facts(f"case [delay_cost={n}]", varied_from="case", varied={"delay_cost": n}) for n in values
    ]
    record = made_up_record({"ga": 0.3, "sa": 0.4}, runs=5, instances=instances)
    return replace(record, experiment=record.experiment | {"vary": {"delay_cost": values}})


def count(names, prefix):
    return sum(name.startswith(prefix) for name in names)


@pytest.mark.parametrize("points", [2, 5])
def test_the_headline_speaks_of_every_point(points):
    headline = f"Of the {points} points of case, ga leads at {points} (beyond noise at {points})."
    assert re.search(r'class="lead">(.*?)<', render_report(sweep(points), []))[1] == headline
    assert f"\n\n{headline}\n" in summary_text(sweep(points))


def test_five_points_keep_their_fronts_and_trends():
    record = sweep(5)
    names = figure_names(render_report(record, [past(replace(record, id="earlier"))]))
    assert (count(names, "fronts_"), count(names, "trend_gap_")) == (5, 5)


def test_a_large_sweep_says_what_it_leaves_out():
    page = render_report(sweep(21), [])
    assert count(figure_names(page), "fronts_") == 0
    assert "the report leaves out each point&#39;s fronts" in page


def test_an_instances_warning_is_shown_once_and_before_the_conclusion():
    record = sweep(2)
    instances = [replace(facts, warnings=["not used: <notes>.csv"]) for facts in record.instances]
    before, after = render_report(replace(record, instances=instances), []).split('class="conclusion"')
    assert (before.count("case: not used: &lt;notes&gt;.csv"), after.count("not used")) == (1, 0)

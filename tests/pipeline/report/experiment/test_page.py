import csv
import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from railfleet.pipeline.analysis.summary import summary_of
from railfleet.pipeline.report.experiment.page import render_report
from railfleet.pipeline.report.experiment.series import series_by_label
from railfleet.pipeline.store.past_run import PastRun
from railfleet.pipeline.store.record import Failure, Point
from tests.browser import opened
from tests.records import PAPER_ORDER, made_up_facts, made_up_record, made_up_tuning

HOSTILE = "=</script><script>alert(1)</script><b>%{x}&amp;"
FACTS = made_up_facts(wagon_types=["واگن مخزن‌دار", "Vagão <i>"])
RECORD = made_up_record(
    PAPER_ORDER | {HOSTILE: 0.5},
    instances=[FACTS],
    name=HOSTILE,
    tuning={"ga": made_up_tuning(), HOSTILE: made_up_tuning("race")},
    failures=[Failure("tuning", "case", "sa", 3, "<img src=x> postgresql://me:secret@db/optuna")],
)


def past(record):
    return PastRun(
        record.id, "study", "2026-01-05T08:00:00Z", "finished", "0.9", "", summary_of(record).headlines
    )


def figure_names(page):
    return set(re.findall(r'<figure data-name="([^"]+)"', page))


@pytest.fixture(scope="module")
def visit(tmp_path_factory):
    """It stays open to the module's end, and Playwright allows no second browser beside it."""
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(render_report(RECORD, [past(made_up_record(seed=1))]), encoding="utf-8")
    with opened(path) as found:
        yield found


def test_every_plot_is_drawn_with_no_error_and_no_request(visit):
    assert (visit.errors, visit.requests, visit.blank) == ([], [], [])
    kinds = ["fronts", "attainment", "paper-plot", "convergence-evaluations", "convergence-seconds"]
    kinds += ["spread-gap", "spread-time", "trend-gap", "trend-hypervolume", "trend-speed"]
    tuning = ["tuning-progress-ga", "tuning-path-ga", "tuning-effect-ga-population"]
    assert {*(f"{kind}-case" for kind in kinds), *tuning} <= set(visit.drawn)


def test_the_conclusion_comes_first(visit):
    assert (
        visit.page.locator("main section").first.inner_text().startswith("On case, hybrid beats ga, sa and")
    )


def test_names_stay_text_and_passwords_stay_out(visit):
    assert visit.page.locator("h1").inner_text() == f"Experiment {HOSTILE}"
    assert HOSTILE in visit.labels("fronts-case", "legend-label")
    assert "<img src=x> postgresql://me:***@db/optuna" in visit.text


def test_a_point_shows_its_fleet_on_hover(visit):
    label = visit.hover_text(visit.markers("fronts-case").nth(-6))  # the first of the exact front
    for part in ("200.0 billion rial", "1,300 wagons", "واگن مخزن‌دار\u2069: 900", "Vagão <i>: 400"):
        assert part in label


def test_tables_and_figures_export(visit):
    rows = list(csv.DictReader(io.StringIO(visit.saved("summary", "CSV"))))
    assert [row["Algorithm"] for row in rows] == ["hybrid", "ga", "sa", f"'{HOSTILE}", "exact"]
    assert float(rows[1]["Gap"]) == summary_of(RECORD).headlines[0].gap
    assert float(rows[1]["Gap ± 95%"]) > 0
    latex = visit.saved("summary", "LaTeX")
    assert r"\begin{tabular}{llrrrrrrrr}" in latex
    assert r"\textless{}b\textgreater{}\%\{x\}\&amp;" in latex
    drawing = ElementTree.fromstring(visit.saved("fronts-case", "SVG"))
    assert "Profit (billion rial)" in drawing.itertext()


def test_it_fits_a_phone(visit):
    visit.page.set_viewport_size({"width": 375, "height": 700})
    assert not visit.scrolls_sideways
    visit.page.wait_for_selector('[data-name="fronts-case"] svg[width="351"]')
    visit.page.set_viewport_size({"width": 1280, "height": 900})


def test_the_trend_ends_with_this_run(visit):
    assert visit.labels("trend-gap-case", "axis-label")[:2] == ["2026-01-05", "this run"]


def test_the_trend_leaves_out_other_contents_under_the_same_name():
    other = made_up_record(seed=1, instances=[made_up_facts(fingerprint="other")])
    assert "trend-gap-case" not in figure_names(render_report(RECORD, [past(other), past(RECORD)]))


def test_no_earlier_run_passes_for_this_one_when_its_searches_all_failed():
    earlier = [past(made_up_record(seed=seed)) for seed in (1, 2)]
    assert "trend-gap-case" not in figure_names(render_report(made_up_record({}), earlier))


def test_the_papers_table_ends_with_the_means():
    record = made_up_record({"sa": 0.3}, runs=2)
    fronts = [[Point(30.0, 9, (1, 2)), Point(5.0, 8, (9, 9))], [Point(10.0, 3, (3, 6))]]
    runs = [replace(run, front=front) for run, front in zip(record.replications[1:], fronts, strict=True)]
    page = render_report(replace(record, replications=runs), [])
    assert "<tr><td>Mean</td><td>20</td><td>6</td><td>2</td><td>4</td></tr>" in page


def test_an_algorithm_keeps_its_colour_whatever_runs_beside_it():
    crowded = series_by_label(["mine", "hybrid", "other", "ga"])
    assert crowded["ga"] == series_by_label(["ga"])["ga"]
    assert len({mark.colour for mark in crowded.values()}) == 5


def without_effort(record):
    runs = [replace(run, curve=[], front=[], evaluations=0, seconds=0.0) for run in record.replications]
    return replace(record, replications=runs)


@pytest.mark.parametrize(
    ("record", "present", "absent"),
    [
        (made_up_record(runs=1), "tests-case", "attainment-case"),
        (made_up_record({"ga": 0.3}), "attainment-case", "tests-case"),
        (made_up_record({}), "fronts-case", "spread-gap-case"),
        (made_up_record(instances=[made_up_facts(bound=0.0)]), "spread-gap-case", "friedman-ranks"),
        (made_up_record(instances=[FACTS, made_up_facts("b", currency="BRL")]), "friedman-ranks", "failures"),
        (made_up_record(instances=[], tuning={"ga": made_up_tuning()}), "tuning-levels-ga", "summary"),
        (made_up_record(replications=[], status="failed"), "instances", "summary"),
        (without_effort(made_up_record()), "fronts-case", "convergence-seconds-case"),
    ],
    ids=[
        "one run",
        "one algorithm",
        "exact",
        "zero bound",
        "two instances",
        "tuning",
        "nothing",
        "no effort",
    ],
)
def test_a_report_shows_what_there_is(record, present, absent):
    names = figure_names(render_report(record, []))
    assert present in names
    assert absent not in names


def test_no_local_folder_is_shown():
    experiment = {
        "instances": ["/home/ann/my cases/june"],
        "algorithms": {"a": {"use": "/home/ann/a.py:solve"}},
    }
    failure = Failure(
        "tuning", "case", "sa", 3, "No such file: '/home/ann/my cases/licence.txt' (a.py line 2)"
    )
    page = render_report(made_up_record(runs=2, experiment=experiment, failures=[failure]), [])
    assert ("/home/ann" in page, "my cases" in page) == (False, False)
    assert all(part in page for part in ("june", "a.py:solve", "licence.txt"))

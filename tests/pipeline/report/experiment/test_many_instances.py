from railfleet.pipeline.report.experiment.page import render_report
from tests.browser import opened
from tests.records import made_up_facts, made_up_record


def test_fifty_instances_lead_with_an_overview_and_fold_the_rest(tmp_path):
    record = made_up_record(runs=3, instances=[made_up_facts(f"case{number}") for number in range(50)])
    (tmp_path / "report.html").write_text(render_report(record, []), encoding="utf-8")
    with opened(tmp_path / "report.html") as visit:
        assert (visit.errors, visit.drawn) == ([], ["performance-profile", "critical-difference"])
        assert visit.page.locator("#instances > details:not([open])").count() == 50
        visit.page.locator("#instances > details > summary").nth(7).click()
        visit.page.wait_for_selector('[data-name="fronts-case7"] .mark-symbol.role-mark path')

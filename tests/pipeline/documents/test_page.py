import csv
import io
from xml.etree import ElementTree

import pytest

from railfleet.pipeline.common.formatting import bare
from railfleet.pipeline.documents.page import render_page
from tests.browser import opened
from tests.pipeline.documents.examples import CHARTS, DOCUMENT, EXPRESSION, MARKUP, NAMES, PERSIAN


@pytest.fixture(scope="module")
def visit(tmp_path_factory):
    """It stays open to the module's end, and Playwright allows no second browser beside it."""
    path = tmp_path_factory.mktemp("page") / "report.html"
    path.write_text(render_page(DOCUMENT), encoding="utf-8")
    with opened(path) as found:
        yield found


def middle(mark):
    mark.scroll_into_view_if_needed()
    box = mark.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_every_chart_is_drawn_with_no_error_and_no_request(visit):
    assert (visit.errors, visit.requests) == ([], [])
    assert visit.drawn == [chart.name for chart in CHARTS]


def test_a_small_page_weighs_about_a_megabyte():
    assert len(render_page(DOCUMENT).encode()) < 1_100_000


def test_the_warnings_come_first_and_the_terminals_digest_stays_out(visit):
    assert f"orders.csv row 3: {MARKUP}" in visit.page.locator("main > div").first.inner_text()
    assert "A digest" not in visit.text
    assert visit.page.locator("nav a").all_text_contents() == ["Fleet", "Charts"]
    assert visit.page.locator("#fleet code").inner_text() == "--front <15>"


def test_names_stay_text(visit):
    assert visit.page.locator("h1").inner_text() == MARKUP
    assert list(map(bare, visit.labels("lines", "legend-label"))) == NAMES
    assert visit.labels("lines", "axis-title")[0] == EXPRESSION
    assert list(map(bare, visit.labels("cells", "axis-label")[-4:])) == NAMES[::-1]
    assert visit.hover_text(visit.markers("map").nth(2)) == PERSIAN
    assert visit.errors == []


def test_the_mouse_shows_what_it_points_at(visit):
    assert bare(visit.hover_text(visit.markers("lines").last)) == f"{PERSIAN}\nlast"
    assert (
        visit.hover_text(visit.figure("bars").locator(".mark-rect path").nth(3)) == f"{EXPRESSION}\ntwo more"
    )
    assert bare(visit.hover_text(visit.figure("cells").locator(".mark-rect.role-mark path").last)) == (
        f"{PERSIAN}\ncell 5"
    )
    assert visit.hover_text(visit.markers("panels").last).endswith("below")


def test_a_click_in_the_legend_hides_a_series_and_the_axis_follows(visit):
    persian = visit.figure("lines").locator(".role-legend-label text").last
    assert "1,000" in visit.labels("lines", "axis-label")
    persian.click()
    assert visit.markers("lines").count() == 9
    assert "1,000" not in visit.labels("lines", "axis-label")
    persian.dblclick(delay=20)
    assert visit.markers("lines").count() == 3
    persian.dblclick(delay=20)
    assert visit.markers("lines").count() == 12


def test_a_drag_zooms_or_moves_the_view_and_a_button_resets_it(visit):
    def drag(start, across, down):
        visit.page.mouse.move(*start)
        visit.page.mouse.down()
        visit.page.mouse.move(start[0] + across, start[1] + down, steps=3)
        visit.page.mouse.up()
        return visit.labels("lines", "axis-label")

    whole = visit.labels("lines", "axis-label")
    corner = middle(visit.markers("lines").last)
    zoomed = drag(corner, -200, 30)
    assert "200" not in zoomed
    assert "980" in zoomed
    visit.page.keyboard.down("Shift")
    assert "980" not in drag((corner[0] - 100, corner[1] + 250), 0, -240)
    visit.page.keyboard.up("Shift")
    visit.figure("lines").get_by_text("Reset zoom").click()
    assert sorted(visit.labels("lines", "axis-label")) == sorted(whole)


def test_a_map_has_one_scale_on_both_axes(visit):
    right, top = middle(visit.markers("map").nth(2))
    left, bottom = middle(visit.markers("map").nth(1))
    assert right - left == pytest.approx(bottom - top, abs=1)


def test_tables_and_charts_are_saved(visit):
    rows = list(csv.reader(io.StringIO(visit.saved("fleet", "CSV"))))
    assert rows[1:3] == [[MARKUP, "1000.25"], ["'=1+1", "2"]]
    assert "\\midrule\nAll & 1,002 \\\\\n\\bottomrule" in visit.saved("fleet", "LaTeX")
    assert MARKUP in ElementTree.fromstring(visit.saved("lines", "SVG")).itertext()


def test_the_policy_blocks_a_script_that_is_not_ours(visit):
    before = list(visit.errors)
    with visit.page.expect_console_message(lambda line: "Content Security Policy" in line.text):
        visit.page.evaluate("""() => document.body.append(
            Object.assign(document.createElement("script"), {textContent: "window.ran = true"}))""")
    assert visit.page.evaluate("window.ran") is None
    visit.errors[:] = before


def test_it_fits_a_phone(visit):
    visit.page.set_viewport_size({"width": 375, "height": 700})
    assert not visit.scrolls_sideways
    visit.page.wait_for_selector('[data-name="lines"] svg[width="351"]')
    visit.page.set_viewport_size({"width": 1280, "height": 900})
    visit.page.wait_for_selector('[data-name="lines"] svg[width="1088"]')
    assert visit.hover_text(visit.markers("lines").last).endswith("last")

import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from railfleet.pipeline.common.formatting import bare
from railfleet.pipeline.documents.charts import Axis, Bars, Line, Series
from railfleet.pipeline.documents.document import Document
from railfleet.pipeline.documents.export import export_document, file_names
from railfleet.pipeline.documents.pictures import chart_pdf, chart_svg
from railfleet.pipeline.documents.vega.parts import Medium
from tests.pipeline.documents.examples import BARS, CHARTS, DOCUMENT, LINES, NAMES, compiled

SVG = "{http://www.w3.org/2000/svg}"


def drawn(chart):
    return ElementTree.fromstring(chart_svg(chart, Medium(800, 302, "DejaVu Sans")))


def texts(drawing):
    return [bare("".join(text.itertext())) for text in drawing.iter(f"{SVG}text")]


def marks(drawing, kind):
    groups = (one for one in drawing.iter(f"{SVG}g") if f"mark-{kind} role-mark" in one.get("class", ""))
    return [mark for group in groups for mark in group]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    return folder, export_document(DOCUMENT, folder)


def test_each_chart_is_a_column_wide_with_our_font_embedded(exported):
    folder, names = exported
    assert names == {"tables": ["fleet"], "figures": [chart.name for chart in CHARTS]}
    for name in names["figures"]:
        pdf = (folder / f"{name}.pdf").read_bytes()
        assert re.search(rb"/MediaBox \[0 0 249\.4", pdf)  # 88 mm
        assert set(re.findall(rb"/FontName /\w+\+([\w-]+)", pdf)) == {b"DejaVuSans"}
        assert b"/FontFile2" in pdf


def test_the_same_chart_gives_the_same_file(exported):
    assert chart_pdf(LINES) == (exported[0] / "lines.pdf").read_bytes()


def test_names_stay_text():
    assert set(NAMES) <= set(texts(drawn(LINES)))


def test_a_name_with_control_characters_is_drawn():
    name = "a\x00\ud800b"
    chart = replace(BARS, layers=[Line(Series(name), x=[1, 2], y=[1, 2])], x=Axis(name, prefix="x"))
    assert texts(drawn(chart)).count("a  b") == 2


def test_bars_are_stacked_in_the_order_of_their_layers():
    outlines = [
        re.match(r"M.+?,(.+?)h.+?v(.+?)h", bar.get("d")).groups() for bar in marks(drawn(BARS), "rect")
    ]
    tops_and_heights = [(round(float(top)), round(float(height))) for top, height in outlines]
    assert tops_and_heights == [(202, 100), (102, 200), (302, 0), (2, 200), (2, 100)]


def test_each_day_of_a_week_is_labelled():
    chart = replace(BARS, layers=[Bars(Series(), x=range(1, 8), y=[9] * 7)], y=Axis(hidden=True))
    assert texts(ElementTree.fromstring(chart_svg(chart, Medium(260, 150, "DejaVu Sans")))) == [
        *"1234567",
        "Day",
    ]


def test_a_zero_does_not_blank_a_logarithmic_axis():
    line = Line(Series(), x=[0, 1, 1000], y=[1, 2, 3], markers=6)
    drawing = drawn(replace(LINES, layers=[line]))
    assert len(marks(drawing, "symbol")) == 2
    assert {"10", "100", "1,000"} <= set(texts(drawing))


@pytest.mark.parametrize(("title", "warned"), [("تهران São", False), ("\U0010fffd", True)])
def test_a_letter_that_no_font_has_is_reported(title, warned, tmp_path, capsys):
    export_document(Document("", [replace(BARS, x=Axis(title))]), tmp_path)
    assert ("lacks some letters in bars.pdf" in capsys.readouterr().err) == warned


def test_file_names_are_readable_safe_and_unique():
    names = file_names(["gap-GA", "gap-ga", "gap-a [b.c=x0.5]", "gap-../../x"])
    assert names == ["gap-GA", "gap-ga-2", "gap-a-b.c-x0.5", "gap-x"]


def test_the_latex_has_the_reports_sentences(exported):
    source = (exported[0] / "all.tex").read_text()
    for part in (
        r"\textbf{Own 6 wagons.}",
        r"\section*{Fleet}",
        r"\shorttable{fleet.tex}",
        "orders.csv row 3",
    ):
        assert part in source
    assert "A digest" not in source


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_it_compiles_with_names_that_are_latex_commands(exported):
    done = compiled("pdflatex", exported[0])
    assert done.returncode == 0, done.stdout[-2000:]


@pytest.mark.skipif(not shutil.which("xelatex"), reason="needs XeTeX, and the DejaVu fonts")
@pytest.mark.parametrize(("title", "status"), [("Москва Αθήνα", 0), ("北京", 1)])
def test_no_letter_vanishes_from_the_document(title, status, tmp_path):
    export_document(Document(title, []), tmp_path)
    assert compiled("xelatex", tmp_path).returncode == status
    assert ("Missing character" in (tmp_path / "all.log").read_text(errors="replace")) == bool(status)


@pytest.mark.parametrize(("most", "ticks"), [(1, ["0", "1"]), (2, ["0", "1", "2"])])
def test_a_short_axis_of_counts_has_no_halves(most, ticks):
    chart = replace(BARS, layers=[Bars(Series(), x=[1], y=[most])], x=Axis(hidden=True), y=Axis(whole=True))
    assert texts(drawn(chart)) == ticks

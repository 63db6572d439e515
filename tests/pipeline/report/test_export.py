import re
import resource
import shutil

import pytest

from railfleet.pipeline.documents.charts import Intervals, Labels, Line
from railfleet.pipeline.documents.document import all_page_blocks
from railfleet.pipeline.documents.export import export_document
from railfleet.pipeline.documents.page import render_page
from railfleet.pipeline.documents.table_files import latex_text
from railfleet.pipeline.report.experiment.document import experiment_document
from railfleet.pipeline.report.front_picture import draw_fronts
from railfleet.solvers.errors import RailfleetError
from tests.pipeline.documents.examples import compiled
from tests.records import made_up_facts, made_up_record, made_up_tuning
from tests.support import DATA, railfleet_json

HOSTILE = r"=$x_1$ \input{nothing} --5% <b>&ç"
RECORD = made_up_record({"ga": 0.3, HOSTILE: 0.4}, runs=25, name=HOSTILE, tuning={"ga": made_up_tuning()})


@pytest.fixture(scope="module")
def document():
    return experiment_document(RECORD)


@pytest.fixture(scope="module")
def exported(document, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    return folder, export_document(document, folder)


def chart_of(document, name):
    (one,) = (block for block in all_page_blocks(document.blocks) if getattr(block, "name", "") == name)
    return one


def layers_of(chart, kind):
    return [layer for layer in chart.layers if isinstance(layer, kind)]


def test_every_table_and_figure_of_the_page_becomes_files(document, exported):
    folder, names = exported
    page = render_page(document)
    assert (len(names["tables"]), len(names["figures"])) == (
        page.count("<thead>"),
        page.count('class="plot"'),
    )
    for name in names["figures"]:
        pdf = (folder / f"{name}.pdf").read_bytes()
        assert re.search(rb"/MediaBox \[0 0 249\.4", pdf)  # 88 mm
        assert b"/Type3" not in pdf
    assert all(
        (folder / f"{name}.{ending}").stat().st_size for name in names["tables"] for ending in ("csv", "tex")
    )
    assert f"'{HOSTILE}" in (folder / "summary.csv").read_text()
    assert latex_text(HOSTILE) in (folder / "summary.tex").read_text()


def test_a_figure_has_the_numbers_and_the_names_of_the_record(document):
    fronts = chart_of(document, "fronts-case")
    exact = layers_of(fronts, Line)[-1]
    assert list(zip(exact.x, exact.y, strict=True)) == [
        (point.delay, point.profit / 1e9) for point in RECORD.instances[0].exact_front
    ]
    assert fronts.y.title == "Profit (billion rial)"
    assert [line.series.name for line in layers_of(fronts, Line)] == ["ga", HOSTILE, "exact"]
    assert chart_of(document, "convergence-evaluations-case").x.log
    effect = chart_of(document, "tuning-effect-ga-population")
    assert list(effect.x.ticks.values()) == ["14", "24", "28"]
    (bars,) = layers_of(effect, Intervals)
    assert [bars.low[0], bars.high[0]] == pytest.approx([18.6, 19.4])


def test_the_diagram_of_ranks_keeps_its_bars_and_labels():
    record = made_up_record(runs=2, instances=[made_up_facts("a"), made_up_facts("b")])
    chart = chart_of(experiment_document(record), "critical-difference")
    assert [one.texts for one in layers_of(chart, Labels)] == [["hybrid 1.00"], ["ga 2.00"], ["sa 3.00"]]
    assert ([0.96, 3.04], [1, 1]) in [(line.x, line.y) for line in layers_of(chart, Line)]
    assert chart.y.limits[0] > chart.y.limits[1]


def test_the_fronts_are_drawn_as_a_picture(tmp_path):
    assert draw_fronts(RECORD, RECORD.instances[0], tmp_path / "fronts.png")
    assert (tmp_path / "fronts.png").read_bytes().startswith(b"\x89PNG")


def test_a_limit_on_virtual_memory_is_an_error_and_no_abort(document, tmp_path, monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (32 * 2**30, 32 * 2**30))
    with pytest.raises(RailfleetError, match="ulimit -v"):
        export_document(document, tmp_path)
    assert not draw_fronts(RECORD, RECORD.instances[0], tmp_path / "fronts.png")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_it_compiles_with_names_that_are_latex_commands(exported):
    done = compiled("pdflatex", exported[0])
    assert done.returncode == 0, done.stdout[-2000:]


def test_the_command_exports_policies_and_leaves_the_store_alone(tmp_path):
    store = shutil.copytree(DATA / "release-0.2.0" / "results", tmp_path / "results")
    before = sorted(store.rglob("*.html"))
    answer = railfleet_json("report", "20261224-144738-6bc66b", "--export", "paper", cwd=tmp_path)
    assert {"gaps-tiny", "profits-tiny"} <= set(answer["figures"])
    assert (tmp_path / "paper" / "gaps-tiny.pdf").read_bytes().startswith(b"%PDF")
    assert sorted(store.rglob("*.html")) == before

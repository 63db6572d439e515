import re
import shutil
import subprocess

import pytest

from railfleet.pipeline.report.experiment.page import render_report
from railfleet.pipeline.report.export.exhibits import exhibits_of
from railfleet.pipeline.report.export.folder import export_report
from railfleet.pipeline.report.export.pdf import drawn
from railfleet.pipeline.report.figures import figure
from railfleet.pipeline.report.tables import latex_text
from tests.records import made_up_facts, made_up_record, made_up_tuning
from tests.support import DATA, railfleet_json

HOSTILE = r"=$x_1$ \input{nothing} --5% <b>&ç"
RECORD = made_up_record({"ga": 0.3, HOSTILE: 0.4}, runs=25, tuning={"ga": made_up_tuning()})


@pytest.fixture(scope="module")
def page():
    return render_report(RECORD, [])


@pytest.fixture(scope="module")
def exported(page, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    return folder, export_report(page, HOSTILE, folder)


def axes_of(page, name):
    (one,) = (one for one in exhibits_of(page) if one.name == name)
    return drawn(one.plot, one.height).axes[0]


def test_every_table_and_figure_of_the_page_becomes_files(page, exported):
    folder, names = exported
    assert (len(names["tables"]), len(names["figures"])) == (
        page.count("<table>"),
        page.count('class="plot"'),
    )
    for name in names["figures"]:
        pdf = (folder / f"{name}.pdf").read_bytes()
        assert re.search(rb"/MediaBox \[ 0 0 249\.4", pdf)  # 88 mm
        assert b"/Type3" not in pdf
    assert all(
        (folder / f"{name}.{ending}").stat().st_size for name in names["tables"] for ending in ("csv", "tex")
    )
    assert f"'{HOSTILE}" in (folder / "summary.csv").read_text()
    assert latex_text(HOSTILE) in (folder / "summary.tex").read_text()


def test_a_figure_has_the_numbers_and_the_names_of_the_page(page):
    axes = axes_of(page, "fronts-case")
    exact = [[point.delay, point.profit / 1e9] for point in RECORD.instances[0].exact_front]
    assert exact in [line.get_xydata().tolist() for line in axes.lines]
    assert axes.get_ylabel() == "Profit (billion rial)"
    assert [text.get_text() for text in axes.figure.legends[0].texts] == ["ga", HOSTILE, "exact"]
    assert axes_of(page, "convergence-evaluations-case").get_xscale() == "log"
    effect = axes_of(page, "tuning-effect-ga-population")
    assert [text.get_text() for text in effect.get_xticklabels()] == ["14", "24", "28"]
    assert effect.collections[0].get_segments()[0][:, 1] == pytest.approx([18.6, 19.4])


def test_the_diagram_of_ranks_keeps_its_bars_and_labels():
    record = made_up_record(runs=2, instances=[made_up_facts("a"), made_up_facts("b")])
    axes = axes_of(render_report(record, []), "critical-difference")
    assert [text.get_text() for text in axes.texts] == ["hybrid 1.00", "ga 2.00", "sa 3.00"]
    assert [[0.96, 1], [3.04, 1]] in [line.get_xydata().tolist() for line in axes.lines]
    assert axes.yaxis_inverted()


def test_file_names_are_readable_safe_and_unique():
    page = "".join(figure(name, [], {}) for name in ("gap-GA", "gap-ga", "gap-a [b.c=x0.5]", "gap-../../x"))
    assert [one.name for one in exhibits_of(page)] == ["gap-GA", "gap-ga-2", "gap-a-b.c-x0.5", "gap-x"]


def compiled(engine, folder):
    command = [engine, "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_it_compiles_with_names_that_are_latex_commands(exported):
    done = compiled("pdflatex", exported[0])
    assert done.returncode == 0, done.stdout[-2000:]


@pytest.mark.skipif(not shutil.which("xelatex"), reason="needs XeTeX, and the DejaVu fonts")
@pytest.mark.parametrize(("title", "status"), [("Москва Αθήνα", 0), ("北京", 1)])
def test_no_letter_vanishes_from_the_document(title, status, tmp_path):
    export_report("", title, tmp_path)
    assert compiled("xelatex", tmp_path).returncode == status
    assert ("Missing character" in (tmp_path / "all.log").read_text(errors="replace")) == bool(status)


def test_the_command_exports_policies_and_leaves_the_store_alone(tmp_path):
    store = shutil.copytree(DATA / "release-0.2.0" / "results", tmp_path / "results")
    before = sorted(store.rglob("*.html"))
    answer = railfleet_json("report", "20261224-144738-6bc66b", "--export", "paper", cwd=tmp_path)
    assert {"gaps-tiny", "profits-tiny"} <= set(answer["figures"])
    assert (tmp_path / "paper" / "gaps-tiny.pdf").read_bytes().startswith(b"%PDF")
    assert sorted(store.rglob("*.html")) == before

import gc
import io
import sys
import tempfile
import zipfile

import openpyxl
import pytest
from xlsxwriter.worksheet import Worksheet

from railfleet.pipeline.files.formats.sheet import Sheet
from railfleet.pipeline.files.formats.workbooks.reader import Workbook
from railfleet.pipeline.files.formats.workbooks.writer import workbook_bytes

SHEETS = {name: Sheet(["day"], [[1], [2]]) for name in ("first", "second")}


def test_a_workbook_needs_no_room_for_temporary_files(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    path = tmp_path / "book.xlsx"
    path.write_bytes(workbook_bytes(path, SHEETS))
    assert Workbook(path).grid("second").rows == [["day"], ["1"], ["2"]]


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "{=A1}", "https://example.org", "007", "1e3", "#N/A", "_x0041_", "<r>a&b</r>", " a "]
    path = tmp_path / "book.xlsx"
    path.write_bytes(workbook_bytes(path, {"names": Sheet(["any", "station"], [[t, t] for t in texts])}))
    assert Workbook(path).grid("names").rows[1:] == [[text, text] for text in texts]
    cells = [cell for row in openpyxl.load_workbook(path)["names"] for cell in row]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_a_formula_that_a_planner_adds_later_is_not_distrusted(tmp_path):
    data = workbook_bytes(tmp_path / "book.xlsx", SHEETS)
    assert b"fullCalcOnLoad" not in zipfile.ZipFile(io.BytesIO(data)).read("xl/workbook.xml")


@pytest.mark.parametrize("step", ["write", "_assemble_xml_file"])
def test_ctrl_c_leaves_nothing_that_prints_a_traceback_later(tmp_path, monkeypatch, step):
    def interrupted(writer, *arguments):
        if writer.name == "second":
            raise KeyboardInterrupt
        usual(writer, *arguments)

    usual, late_errors = getattr(Worksheet, step), []
    monkeypatch.setattr(Worksheet, step, interrupted)
    monkeypatch.setattr(sys, "unraisablehook", late_errors.append)
    with pytest.raises(KeyboardInterrupt):
        workbook_bytes(tmp_path / "book.xlsx", SHEETS)
    gc.collect()
    assert late_errors == []

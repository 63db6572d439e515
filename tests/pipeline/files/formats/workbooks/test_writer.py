import gc
import sys
import tempfile

import pytest
from openpyxl.worksheet._writer import WorksheetWriter

from railfleet.pipeline.files.formats.sheet import Sheet
from railfleet.pipeline.files.formats.workbooks.reader import Workbook
from railfleet.pipeline.files.formats.workbooks.writer import workbook_bytes

SHEETS = {name: Sheet(["day"], [[1], [2]]) for name in ("first", "second")}


def test_a_workbook_needs_no_room_for_temporary_files(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    path = tmp_path / "book.xlsx"
    path.write_bytes(workbook_bytes(path, SHEETS))
    assert Workbook(path).grid("second").rows == [["day"], ["1"], ["2"]]


@pytest.mark.parametrize("step", ["write_row", "write_tail"])
def test_ctrl_c_leaves_nothing_that_prints_a_traceback_later(tmp_path, monkeypatch, step):
    def interrupted(writer, *arguments):
        if writer.ws.title == "second":
            raise KeyboardInterrupt
        usual(writer, *arguments)

    usual, late_errors = getattr(WorksheetWriter, step), []
    monkeypatch.setattr(WorksheetWriter, step, interrupted)
    monkeypatch.setattr(sys, "unraisablehook", late_errors.append)
    with pytest.raises(KeyboardInterrupt):
        workbook_bytes(tmp_path / "book.xlsx", SHEETS)
    gc.collect()
    assert late_errors == []

import shutil
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
import yaml
from openpyxl.styles import Font

from railfleet.pipeline.files import limits
from railfleet.pipeline.files.formats.workbooks.reader import Workbook
from railfleet.solvers.problem.weights import Weights
from tests.support import DATA


def setting(sheet, **cells):
    def edit(book):
        for address, value in cells.items():
            book[sheet][address] = value

    return edit


def rewrite(case, old, new):
    """Changes the workbook's XML, to get what other programs save."""
    with zipfile.ZipFile(case.path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(case.path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return case


def test_an_untidy_workbook_reads_as_the_folder(case, tiny):
    def edit(book):
        for sheet in book:
            sheet.insert_rows(1, 2)
            sheet.insert_cols(1)
            sheet["A1"] = "Plan for March"
        book["wagon_types"].title = " Wagon Types"
        book["instance"]["B2"], book["instance"]["C2"] = "Name", "Value"
        book["demand"]["H4"] = "=1/0"
        book.create_sheet("Remarks")["A1"] = "=A2"

    assert case.as_workbook(edit).load().fingerprint == tiny.fingerprint


def test_a_formula_without_a_saved_value_is_an_error(case):
    case.as_workbook(setting("demand", E2="=2+2")).refused("case.xlsx sheet demand row 2", "no saved value")


def test_so_is_one_in_an_optional_column_or_a_setting(case):
    def edit(book):
        setting("wagon_types", D1="max_wagons", D2="=2+2")(book)
        book["instance"].append(["end_stock", "=A1"])

    assert ["no saved value" in problem for problem in case.as_workbook(edit).problems()] == [True, True]


def test_a_saved_value_is_used_but_not_a_librarys_zero(case, tiny):
    rewrite(case.as_workbook(setting("demand", E2="=2+2")), b"<f>2+2</f><v />", b"<f>2+2</f><v>4</v>")
    assert case.load().fingerprint == tiny.fingerprint
    rewrite(case, b"</f><v>4</v>", b"</f><v>0</v>").refused("no saved value")
    assert rewrite(case, b'fullCalcOnLoad="1"', b"").load().demand.wagons.sum() == 6


@pytest.mark.parametrize(
    ("value", "cause"), [("#REF!", "#REF!"), (True, '"TRUE"'), (date(2026, 5, 1), '"2026-05-01"')]
)
def test_a_cell_of_another_type_is_no_number(case, value, cause):
    case.as_workbook(setting("lanes", E3=value)).refused("sheet lanes row 3, revenue", cause)


def test_typed_cells_leave_no_doubt(case):
    def edit(book):
        book["instance"].append(["Start date", datetime(2026, 3, 1)])
        setting("demand", D2=datetime(2026, 3, 2, 8, 30), E2=4.0000000000001)(book)
        setting("lanes", E2=34.397)(book)
        setting("stations", A5=7)(book)
        book["stations"]["A5"].number_format = "000"

    instance = case.as_workbook(edit).load()
    assert (instance.demand.due[0], instance.demand.wagons[0], instance.lanes.revenue[0]) == (2, 4, 34.397)
    assert instance.stations[-1] == "007"


def test_a_merged_cell_holds_for_all_its_rows(case, tiny):
    assert (
        case.as_workbook(lambda book: book["demand"].merge_cells("A2:A4")).load().fingerprint
        == tiny.fingerprint
    )


def test_a_wrongly_stated_size_cuts_no_rows_off(case, tiny):
    assert rewrite(case.as_workbook(), b'ref="A1:E5"', b'ref="A1:E2"').load().fingerprint == tiny.fingerprint


@pytest.mark.parametrize(
    "cells",
    [
        {"A6": "weights.profit", "B6": 0.625, "A7": "Weights delay", "B7": "0,375", "C7": "a note"},
        {"A6": "weights", "B6": "{profit: 0.625, delay: 0.375}"},
        {"A6": "ranks.profit", "B6": "10, 0", "A7": "ranks.delay", "B7": 6, "C7": 4},
    ],
)
def test_weights_in_the_settings_sheet(case, cells):
    assert case.as_workbook(setting("instance", **cells)).load().weights == Weights(0.625, 0.375)


def test_a_misspelt_first_key_is_not_taken_for_a_title(case):
    def edit(book):
        book["instance"].insert_rows(1)
        setting("instance", A1="end_stok", B1="as_start")(book)

    case.as_workbook(edit).refused("sheet instance row 1", '"end_stock"')


def test_a_workbook_that_unpacks_past_the_limit_is_refused(case, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_UNPACKED_BYTES", 500_000)
    rewrite(case.as_workbook(), b"<sheetData>", b"<sheetData>" + b" " * 200_000).refused("unpacks to")


def test_a_row_far_below_the_last_possible_is_refused(case, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_ROWS", 100)
    rewrite(case.as_workbook(), b'<row r="7"', b'<row r="2000000000"').refused("over the limit")


def test_one_endless_row_is_refused(case):
    rewrite(case.as_workbook(), b'<row r="7">', b'<row r="7">' + b"<c/>" * 600_000).refused(
        "a row over the limit"
    )


def test_entities_are_not_expanded(case):
    rewrite(case.as_workbook(), b"<worksheet ", b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet ').refused(
        "damaged"
    )


@pytest.mark.parametrize(("data", "cause"), [(b"a,b\n", "not a workbook"), (b"\xd0\xcf\x11\xe0", "password")])
def test_what_is_no_workbook(case, data, cause):
    case.as_workbook().path.write_bytes(data)
    case.refused(cause)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"<fill><patternFill /></fill>", b"<fill/>"),
        (b'<family val="2" />', b'<family val="34" />'),
        (b'<c r="A1" ', b'<c r="A1" s="" '),
        (
            b"<definedNames />",
            b'<definedNames><definedName name="_xlnm.Print_Titles">#N/A</definedName></definedNames>',
        ),
        (b"<pageMargins ", b'<pageSetup orientation="sideways" /><pageMargins '),
        (b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"),
        (b"schemas.openxmlformats.org/officeDocument/2006/rel", b"purl.oclc.org/ooxml/officeDocument/rel"),
        (b">Mine<", b">Mine_x000D_<"),
        (b"<t>Mine</t>", b"<r><t>Mi</t></r><r><t>ne</t></r><rPh><t>x</t></rPh>"),
        (b' r="B2"', b""),
    ],
)
def test_what_other_programs_save(case, tiny, old, new):
    assert rewrite(case.as_workbook(), old, new).load().fingerprint == tiny.fingerprint


def test_a_one_table_workbook_may_have_other_sheets(case, tiny):
    book = openpyxl.Workbook()
    orders = book.create_sheet("Orders")
    for line in case.text("demand.csv").splitlines():
        orders.append(line.split(","))
    (case.path / "demand.csv").unlink()
    book.save(case.path / "demand.xlsx")
    assert (case.load().fingerprint, case.warnings) == (tiny.fingerprint, [])
    book.active["A1"] = "more"
    book.save(case.path / "demand.xlsx")
    case.warned("not used: demand.xlsx sheet Sheet")
    book.active.append(["origin", "destination"])
    book.save(case.path / "demand.xlsx")
    case.refused('"Sheet" and "Orders"', "Rename the one to read to demand")
    orders.title = "demand"
    book.save(case.path / "demand.xlsx")
    case.warned("not used: demand.xlsx sheet Sheet")


def mark_rows(book):
    """Also the source of the workbooks in `tests/data/workbooks`, which LibreOffice saved."""
    demand = book["demand"]
    book["instance"].append(["start_date", date(2026, 3, 1)])
    book["instance"]["B3"] = 31
    for row in (["Mine", "Mill", "open", 6, 2], ["Mine", "Mill", "open", date(2026, 3, 7), None]):
        demand.append(row)
    demand.append(["Mill", "Port", "open", date(2026, 3, 1), 62])
    demand["D8"].number_format = "mmm-yy"
    demand.merge_cells("E6:E7")
    demand.row_dimensions[2].hidden = demand.row_dimensions[3].hidden = True
    demand["A4"].font = Font(strike=True)
    demand["H5"] = "call back"
    setting("stations", B1="lat", C1="lon", B2="=1/0", C2=51.25, B3=35.125, C3="=50+1.5", A5=7)(book)
    book["stations"]["A5"].number_format = "000"


@pytest.mark.parametrize("name", [None, "marked.xlsx", "marked.ods", "marked.xls"])
def test_every_kind_of_workbook_shows_its_marks(case, name, tmp_path):
    book = DATA / "workbooks" / name if name else case.as_workbook(mark_rows).path
    case.path = book
    doubts = case.problems()
    # The same sheets as the tables of a folder, whose settings can answer the doubts.
    case.path = shutil.copytree(DATA / "tiny", tmp_path / "folder")
    settings = {row[0]: row[1] for row in Workbook(book).grid("instance").rows}
    files = dict.fromkeys(("stations", "wagon_types", "lanes", "demand"), str(book))
    case.write("instance.yaml", yaml.safe_dump(settings | {"files": files}))
    instance = case.set("accept: [hidden rows, struck-out rows, merged quantities]").load()
    warnings = [*doubts, *case.warnings]
    assert instance.stations == ("Mine", "Mill", "Port", "007")
    assert instance.demand.wagons[instance.demand.lane == 0].tolist() == [4, 3, 2, 2]
    assert instance.demand.wagons[instance.demand.lane == 3].tolist() == [2, 2, 2, 4, *[2] * 27]
    expected = [
        "rows 2 and 3: 2 hidden rows",
        "row 4: struck out",
        "row 7: a merged quantity",
        "column H",
    ]
    if name:
        expected.append('row 2, lat: the cell shows the error "#DIV/0!"')
        assert instance.coordinates[1].tolist() == [35.125, 51.5]
    assert [words for words in expected if words not in " ".join(warnings)] == []


@pytest.mark.parametrize("name", ["marked.ods", "marked.xls"])
def test_a_damaged_workbook_of_another_kind_is_refused(case, name):
    case.path = case.path.with_name(name)
    case.path.write_bytes((DATA / "workbooks" / name).read_bytes()[:3000])
    case.refused(name, "damaged")

import zipfile
from datetime import date, datetime

import pytest

from railfleet.pipeline.files import limits
from railfleet.solvers.problem.weights import Weights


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

"""An export read as it is: `files`, `keep`, `drop`, `lookup` and `same_station`."""

import shutil
from datetime import date

import openpyxl
import pytest

from railfleet import load_instance
from tests.support import DATA, railfleet, railfleet_json

EXPORT, ORDERS = DATA / "format-3" / "export", "orders 2026.csv"
TINY = [("Mill", "Port", 4, 2), ("Mine", "Mill", 2, 4), ("Mine", "Mill", 5, 3), ("Mine", "Port", 3, 1)]


def orders(instance):
    lanes, demand, names = instance.lanes, instance.demand, instance.stations
    rows = zip(
        lanes.origin[demand.lane], lanes.destination[demand.lane], demand.due, demand.wagons, strict=True
    )
    return sorted((names[origin], names[destination], *rest) for origin, destination, *rest in rows)


@pytest.fixture
def export(case):
    shutil.rmtree(case.path)
    shutil.copytree(EXPORT, case.path)
    return case


def test_the_export_of_format_3_gives_the_orders_and_check_counts_the_rest():
    assert orders(load_instance(EXPORT)) == TINY == orders(load_instance(DATA / "tiny"))
    checked = railfleet_json("check", EXPORT)
    assert [(one["why"], one["rows"], one["first_rows"]) for one in checked["left_out"]] == [
        ("Railway is not North", 1, [4]),
        ("Status is cancelled", 1, [6]),
        ("Delivery is not in the horizon", 1, [11]),
        ("goods.csv gives a dash", 1, [8]),
        ("origin and destination are the same", 1, [9]),
    ]
    assert {one["table"]: one["rows"] for one in checked["tables"]}.items() >= {("demand", 5), ("goods", 3)}
    assert checked["warnings"] == checked["unused"] == []
    assert "Status is cancelled" in railfleet("check", EXPORT).stdout


def test_a_workbook_reads_the_export_beside_it(export):
    (export.path / ORDERS).unlink()

    def settle(book):
        headings = (
            "origin: Shipper, destination: Receiver, wagon_type: Goods, due: Order date, tonnes: Weight"
        )
        for row in (
            ("start_date", date(2026, 3, 1)),
            ("Files.Demand", ORDERS),
            ("columns.demand", headings),
            ("keep.demand.railway", "north, East"),
            ("keep.demand.Order date", date(2026, 3, 9)),
            ("drop", "{demand: {Status: cancelled, Order date: 2026-03-07..}}"),
            ("lookup.demand.wagon_type", "Goods"),
            ("same station", "Drop"),
        ):
            book["instance"].append(row)
        book["instance"]["B10"].number_format = "mmm-yy"

    (export.path.parent / ORDERS).write_text((EXPORT / ORDERS).read_text().replace("Delivery", "Order date"))
    assert orders(export.as_workbook(settle).warned('has "East"')) == TINY


def test_one_workbook_in_a_folder_holds_several_tables(export):
    book = openpyxl.Workbook()
    book.active.title = "stations"
    for row in (("station", "code"), ("Mine", "M1"), ("Mill", "M2"), ("Port", "007")):
        book.active.append(row)
    book.create_sheet("goods").append(("wagon type", "Our goods"))
    for row in (("-", "Milk"), ("open", "*")):
        book["goods"].append(row)
    book.save(export.path / "ours.xlsx")
    for name in ("stations.csv", "goods.csv"):
        (export.path / name).unlink()
    export.replace("instance.yaml", ".csv}", ".csv, stations: ours.xlsx, goods: ours.xlsx}")
    export.replace("instance.yaml", "type: goods", "type: goods, origin: stations, destination: stations")
    export.replace(ORDERS, "Mill;Mill", "m2;Mill").replace(ORDERS, "Mill;Port;04", "M2;007;04")
    assert orders(export.load()) == TINY
    assert export.warnings == []


@pytest.mark.parametrize(
    ("condition", "days"),
    [
        ("Delivery: 2026-03-03..2026-03-05", [4, 5, 3]),
        ("due: ..03/03/2026", [2, 3]),
        ("Delivery: 2..3", [2, 3]),
        ("Delivery: [4 Mar 2026, 2026-03-05]", [4, 5]),
        ("Delivery: 2026-W10", [4, 2, 5, 3]),
        ("Status: (empty)", [5]),
        ("Goods: 'coal, fine'", [2]),
        ("Goods: co*", [2, 5]),
    ],
)
def test_rows_are_kept_by_value_or_by_date(export, condition, days):
    assert [
        one[2] for one in orders(export.replace("instance.yaml", "Delivery: horizon", condition).load())
    ] == days


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("instance.yaml", "same_station: drop", "", ("row 9", "`same_station: drop`")),
        ("instance.yaml", "orders 2026", "orders 2025", ("line 7", f'Did you mean "{ORDERS}"')),
        ("instance.yaml", "orders 2026.csv", "orders", ("files.demand", "with its ending")),
        ("instance.yaml", "Railway: North", "Railwy: North", ("line 10", 'Did you mean "Railway"')),
        ("instance.yaml", "North", "Nrth", ("keeps no row", '"North" and "South"')),
        ("instance.yaml", "North", "''", ("keep.demand.Railway", "(empty)")),
        ("instance.yaml", "drop: {demand:", "drop: {demnd:", ('"demnd" is not a table',)),
        ("instance.yaml", "drop: {demand: {Status: cancelled}}", "drop: cancelled", ("write it as in",)),
        ("instance.yaml", "horizon", "2026-03-05..2026-03-01", ("ends before it starts",)),
        ("instance.yaml", "horizon", "soon..", ('"soon" is not a date',)),
        ("instance.yaml", "start_date: 2026-03-01", "", ("needs start_date",)),
        ("instance.yaml", "type: goods", "type: goods, due: goods", ("can be looked up",)),
        (ORDERS, "05/03/2026", "soon", ("row 5, Delivery", "is no date")),
        (ORDERS, "05/03/2026", "03/2026", ("row 5", "only partly")),
        (ORDERS, "24/03/2026", "09/03/2026", ("row 2, Delivery", "`date_order: dmy`")),
        (ORDERS, "Milk;Farm", "Salt;Mine", ("row 8", '"Salt"', "goods.csv has no row for it")),
        ("goods.csv", "Ore,open", "Ore,opn", ("row 3", 'goods.csv row 3 gives it for "Ore"')),
        ("goods.csv", "Ore,open", "Ore,open\nore,-", ("rows 3 and 4 disagree",)),
    ],
)
def test_a_fault_is_named(export, file, old, new, words):
    export.replace(file, old, new).refused(*words)


def test_a_missing_lookup_table_is_the_only_problem(export):
    (export.path / "goods.csv").unlink()
    export.refused("has no goods.csv", "`lookup`")


def test_a_row_that_is_left_out_may_hold_anything(export):
    assert orders(export.replace(ORDERS, "Dock;02/03/2026", ";some day").load()) == TINY

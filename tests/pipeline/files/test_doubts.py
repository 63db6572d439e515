"""A doubt stops the reading and names the setting that settles it. An ordinary file is no doubt."""

import openpyxl
import pytest
from openpyxl.styles import Font

from railfleet import InputError
from railfleet.pipeline.files.plan.reader import read_fleet
from tests.support import railfleet_json

TYPES = "wagon_type,ownership_cost_per_day,holding_cost_per_day"
WEEKLY = ("04", "11", "18", "25")


def loads(instance):
    return int(instance.demand.wagons.sum())


def in_march(case):
    case.replace("instance.yaml", "format: 1", "format: 3").replace("instance.yaml", "days: 6", "days: 31")
    return case.set("start_date: 2026-03-01")


def with_column(case, heading, value):
    return case.write("wagon_types.csv", f"{TYPES},{heading}\nopen,10,2,{value}\n")


def with_matrix(case, text):
    with_column(case, "revenue_per_km,loaded_cost_per_km,empty_cost_per_km", "1,0,1").set("km_per_day: 500")
    (case.path / "lanes.csv").unlink()
    (case.path / "stations.csv").unlink()
    return case.write("links.csv", text).demand("2;1")


def test_tonnes_with_a_comma_are_a_doubt_and_wagons_are_not(case):
    with_column(case, "payload_tonnes", 50).demand('2,"34,397"', "3,200", header="due,tonnes")
    case.refused("demand.csv row 2", "34397 or 34.397", "`decimal: comma`")
    assert loads(case.demand('2,"1,200"', header="due,wagons").load()) == 1200
    assert loads(case.demand('2,"34,397"', header="due,tonnes").set("decimal: comma").load()) == 1


@pytest.mark.parametrize("mark", ["struck-out rows", "hidden rows"])
def test_marked_rows_count_or_are_left_out_as_the_settings_say(case, mark):
    def edit(book):
        book["demand"].row_dimensions[2].hidden = mark == "hidden rows"
        book["demand"]["E2"].font = Font(strike=mark == "struck-out rows")
        book["instance"].append(["ignore", "demand.*"])  # a pattern for columns settles no doubt

    case.as_workbook(edit)
    assert loads(case.doubted("sheet demand row 2", answer="accept")) == 10
    assert loads(case.doubted("sheet demand row 2", answer="leave_out")) == 6


def test_a_struck_out_fleet_has_no_settings_and_must_be_mended(tiny, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["station", "wagon_type", "wagons"])
    book.active.append(["Mine", "open", 5])
    book.active["C2"].font = Font(strike=True)
    book.save(tmp_path / "today.xlsx")
    with pytest.raises(InputError, match=r"row 2: struck out.*through it\.$"):
        read_fleet(tmp_path / "today.xlsx", tiny)


@pytest.mark.parametrize(
    "setting", ["accept: [hiden rows]", "accept: demnd.hidden rows", "leave_out: month ends"]
)
def test_an_answer_to_no_doubt_is_refused(case, setting):
    case.set(setting).refused("instance.yaml line", setting.split(":")[0])


@pytest.mark.parametrize(
    "dues",
    [
        [f"2025-03-{day}" for day in WEEKLY],
        [f"2026-02-{day}" for day in WEEKLY],
        ["2025-03-04", *(f"2026-03-{day}" for day in WEEKLY)],
        ["2025-03"],
    ],
)
def test_a_wrong_year_or_month_is_a_doubt(case, dues):
    in_march(case).demand(*(f"{due};10" for due in dues))
    assert loads(case.doubted("demand.csv row 2", "wrong year or month")) == 10 * len(dues)


@pytest.mark.parametrize("dues", [["2026-02-25"], ["2026-02-10", *(f"2026-03-{d}" for d in WEEKLY)], ["-90"]])
def test_an_overdue_order_is_not(case, dues):
    in_march(case).demand(*(f"{due};10" for due in dues)).warned("1 overdue order")


@pytest.mark.parametrize("typo", ["2024-05-11", "2026-03-11", "2025-04-11", "2025-08-11"])
def test_one_mistyped_date_in_a_scenario_is_a_doubt(case, typo):
    rows = "".join(f"May,Mine,Mill,open,2025-05-{day},10\n" for day in WEEKLY)
    in_march(case).write("scenarios.csv", f"scenario,origin,destination,wagon_type,due,wagons\n{rows}")
    assert case.load().scenarios[0][1].wagons.sum() == 40
    case.replace("scenarios.csv", "2025-05-11", typo)
    assert any("scenarios.csv row" in problem for problem in case.problems())
    if not typo.startswith("2026"):
        case.doubted("scenarios.csv row 3", typo)


def test_so_is_a_trip_that_arrives_a_year_late(case):
    in_march(case).write("under_way.csv", "station,wagon_type,arrives,wagons\nMine,open,2027-03-02,5\n")
    case.refused("under_way.csv row 2", "wrong year", "367")
    assert case.replace("under_way.csv", "2027-03-02", "367").load().under_way.arrives.tolist() == [367]


def test_totals_that_are_dated_at_the_months_end_are_a_doubt(case):
    in_march(case).demand("2026-03-31;60", "2026-03-31;35").doubted("rows 2 and 3", "first_due")
    case.demand("2026-03-20;60", "2026-03-20;35").warned("100% of the loads")


def test_a_date_that_could_be_just_overdue_in_the_other_order_is_a_doubt(case):
    in_march(case).replace("instance.yaml", "2026-03-01", "2026-03-08").demand("04/03/2026;1")
    case.refused("row 2", "could be 2026-03-04 or 2026-04-03", "date_order")


@pytest.mark.parametrize(
    "heading", ["max_wagon", "MaxFleet", "Max. wagons", "max wagons (units)", "availabilty", "loading time"]
)
def test_nearly_one_of_our_columns_is_a_doubt(case, tiny, heading):
    assert with_column(case, heading, 1).doubted(heading, "wagon_types.csv").fingerprint == tiny.fingerprint


def test_also_beside_the_empty_column_of_a_template(case):
    with_column(case, "max_wagons,max_wagon", ",2").doubted('"max_wagon"', 'Did you mean "max_wagons"')


@pytest.mark.parametrize(
    ("heading", "value"), [("Max speed", 100), ("Loading gauge", "G1"), ("max_wagon", ""), ("Capacity", 60)]
)
def test_other_columns_are_not(case, tiny, heading, value):
    assert with_column(case, heading, value).warned(heading).fingerprint == tiny.fingerprint


def test_nearly_one_of_our_tables_is_a_doubt(case):
    case.write("capacty.csv", "limit,station,wagons\nloading,Mine,2\n")
    case.doubted("capacty.csv", "rename it to capacity.csv")
    case.write("capacty.csv", "Ask the yard\nabout this\n").warned("capacty.csv")


def test_a_file_that_an_output_kept_aside_is_passed_over(case):
    case.write("demand-kept-1.csv", case.text("demand.csv")).write(".railfleet-written.json", "{}").load()
    assert case.warnings == []


def test_a_pasted_block_is_a_doubt_and_orders_that_are_alike_are_not(case):
    block = ["2;4", "3;1", "4;2"]
    assert loads(case.demand(*block, "5;9", *block).doubted("rows 6, 7 and 8")) == 23
    assert loads(case.demand("2;1", "2;1", "2;1", "3;1", "3;1").warned("3 repeats")) == 5


@pytest.mark.parametrize(
    "matrix",
    [
        ",Mine,Mill,Port,Pier\nMine,0,0,130,200\nMill,0,0,130,200\nPort,130,130,0,90\nPier,200,200,90,0",
        ",Mine,Mill,Port,Pier\nMine,,0,130,200\nMill,,,70,120\nPort,,,,90\nPier,,,,",
        ",Mine,Mill,Port\nMine,0,0,130\nMill,0,0,131\nPort,130,131,0",
        ",Mine,Mill,Port,Pier\nMine,,0,130,-\nMill,0,,9,-\nPort,130,9,,90\nPier,-,-,90,",
    ],
)
def test_0_km_between_two_stations_is_a_doubt(case, matrix):
    with_matrix(case, matrix).doubted("links.csv row", '"Mine"', '"Mill"', "0 km")


@pytest.mark.parametrize(
    "matrix",
    [
        ",Mine,Mill,Port\nMine,0,70,0\nMill,70,0,80\nPort,0,80,0",
        ",Mine,Mill,Port\nMine,0,70,150\nMill,0,0,80\nPort,0,0,0",
        *(
            f",Mine,Mill,Port\nMine,{x},70,150\nMill,70,{x},80\nPort,150,80,{x}"
            for x in ("XXX", "n/a", "*", "\\")
        ),
    ],
)
def test_0_for_no_track_and_marks_on_the_diagonal_are_not(case, matrix):
    instance = with_matrix(case, matrix).load()
    assert sorted(instance.lanes.revenue) == [70, 70, 80, 80, 150, 150]
    assert case.warnings == []


def test_stations_with_similar_names_are_no_slip(case):
    with_matrix(case, "from,to,km\nMine,Yard A,5\nYard A,Yard B,5\nYard A,Mills,9\nMills,Mill,2").load()


def test_the_warnings_that_remain_are_on_the_instance_and_in_json(case, tiny):
    instance = with_column(case, "Colour", "red").warned("Colour")
    assert instance.warnings == tuple(case.warnings)
    assert instance.fingerprint == tiny.fingerprint
    assert railfleet_json("check", case.path)["warnings"] == case.warnings

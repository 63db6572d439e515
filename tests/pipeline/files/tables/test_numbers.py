import numpy as np
import pytest

from railfleet.pipeline.files.tables.numbers import number_readings


def with_revenues(case, *revenues, gap=";", cost="20"):
    header, *rows = (line.split(",") for line in case.text("lanes.csv").splitlines())
    for row, revenue in zip(rows, revenues, strict=False):
        row[4:6] = f'"{revenue}"', f'"{cost}"'
    return case.write("lanes.csv", "\n".join(gap.join(row) for row in (header, *rows)))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("20,5", 20.5),
        ("0.125", 0.125),
        ("1234,567", 1234.567),
        ("1.234.567", 1234567),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1’234.5", 1234.5),
        ("12,34,567", 1234567),
        ("۱٬۲۳۴٫۵", 1234.5),
        ("1,5E+3", 1500),
        ("€ 1.234,50", 1234.5),
        ("90 EUR", 90),
    ],
)
def test_a_number_with_one_meaning(case, text, value):
    assert with_revenues(case, text).load().lanes.revenue[0] == value


@pytest.mark.parametrize("text", ["1.2.3", "1,23,4", "12 34", "inf", "0x10", "1/2", "$5", "-x", "1e", "5²"])
def test_what_is_no_number(text):
    assert number_readings(text, "EUR") == {}


def test_a_doubt_stops_and_the_setting_settles_it(case):
    with_revenues(case, "100", "34.397").refused("row 3, revenue", '"34.397"', "34397", "`decimal: comma`")
    assert case.set("decimal: comma").load().lanes.revenue[1] == 34397
    assert case.replace("instance.yaml", "comma", '"."').load().lanes.revenue[1] == 34.397


@pytest.mark.parametrize(("other", "value"), [("29.994.184", 34397), ("7,5", 34397), ("7.5", 34.397)])
def test_the_last_value_of_a_column_can_settle_the_first(case, other, value):
    assert with_revenues(case, "34.397", "1", "2", "3", "4", other).load().lanes.revenue[0] == value


def test_another_column_of_the_file_can_settle_it(case):
    assert with_revenues(case, "34.397", cost="20,00").load().lanes.revenue[0] == 34397


@pytest.mark.parametrize("unread", ["order", "tonnes"])
def test_a_column_that_is_not_read_settles_nothing(case, unread):
    case.demand("2;1.200;8.400.000", header=f"due;wagons;{unread}").refused("could be 1.2 or 1200")


@pytest.mark.parametrize(
    ("currency", "text", "value"),
    [
        ("CAD", "CA$1,234.50", 1234.5),
        ("PLN", "1 234,50 zł", 1234.5),
        ("RUB", "90 руб.", 90),
        ("CHF", "Fr. 90.–", 90),
        ("R$", "90 BRL", 90),
        ("rial", "۹۰ ریال", 90),
        ("EUR", " -   € ", 0),
        ("USD", " $-   ", 0),
        ("EUR", "–", 0),
    ],
)
def test_the_instances_own_currency_and_the_accounting_dash(case, currency, text, value):
    case.replace("instance.yaml", "EUR", currency)
    assert with_revenues(case, text).load().lanes.revenue[0] == value


def test_a_dash_is_no_load_but_not_a_limit_of_none(case):
    case.replace("wagon_types.csv", "day\nopen,10,2", "day,payload_tonnes,max_wagons\nopen,10,2,60,")
    case.demand("2;-;120", "3;4;-", "4;-;", header="due;wagons;tonnes")
    assert (case.load().demand.wagons.tolist(), case.warnings) == ([2, 4], [])
    case.replace("wagon_types.csv", "60,", "60,-").refused("max_wagons", "empty the cell")


@pytest.mark.parametrize("bad", ["95", "35°41′N", "#N/A", "north"])
def test_a_bad_coordinate_costs_only_its_place_on_the_map(case, bad):
    case.write("stations.csv", f"station,lat,lon\nMine,35,51\nMill,{bad},52\nPort,30,50")
    coordinates = case.warned("stations.csv row 3, lat", "off the map: 1 station").coordinates
    assert np.isnan(coordinates).any(axis=1).tolist() == [False, True, False]


def test_a_column_in_two_conventions_is_refused(case):
    with_revenues(case, "1.20", "7,5").refused("row 2", "row 3", "one way")


def test_a_setting_that_the_column_contradicts_is_refused(case):
    with_revenues(case.set("decimal: comma"), "34.397", "7.5").refused("row 2", "row 3", "disagree")


@pytest.mark.parametrize(
    ("text", "value", "others"),
    [("1.125", 1.125, "2"), ("1,200", 1200, "900"), ("420,000", 420_000, "30,000")],
)
def test_a_comma_separated_price_has_a_decimal_point_beside_others_of_its_size(case, text, value, others):
    with_revenues(case, text, *[others] * 5, gap=",")
    assert case.warned("row 2", "is read as").lanes.revenue[0] == value


@pytest.mark.parametrize("texts", [["1.125", *["900"] * 5], ["1,200", *["2"] * 5], ["1,125"] * 6])
def test_and_is_otherwise_a_doubt(case, texts):
    with_revenues(case, *texts, gap=",").refused("row 2", "could be", "`decimal: point`")


def test_round_thousands_and_quantities_stay_in_doubt_between_commas(case):
    with_revenues(case, "420.000", gap=",").demand("2,1.125", header="due,wagons")
    assert ["could be" in problem for problem in case.problems()] == [True, True]


def test_settings_follow_the_same_rules(case):
    assert case.replace("instance.yaml", "0.62", "0,62").load().weights.profit == 0.62
    case.replace("instance.yaml", "cost: 20", "cost: 96.000").refused("line 5", "96 or 96000")


def test_coordinates_are_never_thousands(case):
    case.write("stations.csv", "station;Latitude;lon\nMine;35.667;-51,412\nMill\nPort")
    assert case.load().coordinates[0].tolist() == [35.667, -51.412]


def test_an_amount_that_a_spreadsheet_shortened_is_warned_of(case):
    with_revenues(case, "1.23457E+11").warned("row 2", "lost digits")

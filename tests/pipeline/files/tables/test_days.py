from datetime import date

import pytest

from railfleet.pipeline.files.tables.dates import show_day


def starting(case, start, days=6):
    return case.set(f"start_date: {start}").replace("instance.yaml", "days: 6", f"days: {days}")


@pytest.mark.parametrize(
    "due",
    [
        *("2026-03-21", "2026/3/21", "20260321", "2026-03-21T00:00:00Z", "21/03/2026", "3/21/26 12:00 AM"),
        *("21.03.2026", "21-Mar-26", "Saturday, March 21st, 2026", "46102", "4", "4.0"),
        *("1405/01/01", "۱۴۰۵/۱/۱", "1405-1-1", "۱ فروردين ۱۴۰۵"),
    ],
)
def test_one_day_in_many_spellings(case, due):
    assert starting(case, "2026-03-18").demand(f"{due};1").load().demand.due.tolist() == [4]


def test_solar_hijri_dates_cross_a_leap_day_and_are_shown_as_given(case):
    instance = starting(case, "1403/12/28").demand("1403/12/30;1", "1404/01/01;1").load()
    assert (instance.start_date, instance.demand.due.tolist()) == (date(2025, 3, 18), [3, 4])
    assert show_day(instance, 4) == "1404/01/01"


def test_a_doubt_stops_and_the_setting_settles_it(case):
    starting(case, "2026-03-01", 60).demand("03/04/2026;1").refused("row 2", '"03/04/2026"', "date_order")
    assert case.set("date_order: dmy").load().demand.due.tolist() == [34]
    assert case.replace("instance.yaml", "dmy", "MDY").load().demand.due.tolist() == [4]


def test_one_date_settles_its_column(case):
    starting(case, "2026-03-01", 60).demand("03/04/2026;1", "13/04/2026;1")
    assert case.load().demand.due.tolist() == [34, 44]
    case.set("date_order: mdy").refused("row 3", "not in the order mdy")


def test_the_horizon_settles_it_with_a_warning(case):
    starting(case, "2026-03-01").demand("03/04/2026;1")
    assert case.warned("row 2", "read as 2026-03-04").demand.due.tolist() == [4]


def test_a_column_in_two_orders_is_refused(case):
    starting(case, "2026-03-01", 60).demand("13/04/2026;1", "04/14/2026;1").refused("row 3", "order dmy")


@pytest.mark.parametrize(
    ("start", "due", "words"),
    [
        ("", "2026-03-02", ["row 2", "no start_date"]),
        ("2026-03-01", "2026-02-30", ["row 2", "nor a date"]),
        ("2026-03-01", "2026-03-09", ["row 2", "day 9", "to 2026-03-06"]),
        ("1404/12/28", "1404/12/30", ["row 2", "nor a date"]),
        ("03/04/2026", "2026-03-05", ["line 9", "date_order"]),
        ("soon", "2026-03-05", ["line 9", "not a date"]),
    ],
)
def test_bad_dates(case, start, due, words):
    starting(case, start).demand(f"{due};1").refused(*words)

"""A date means what its format shows, in every kind of workbook."""

from datetime import date, timedelta

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from railfleet.pipeline.files.formats.workbooks.number_formats import parse_format
from railfleet.pipeline.files.formats.workbooks.values import julian_date

EXCEL = pytest.mark.parametrize("kind", ["xlsx", "xls"])
MARCH = dict.fromkeys(range(4, 35), 2)  # 62 wagons, with day 1 on 26 February
LIBREOFFICE = {"xlsx": {"book": '<fileVersion appName="Calc"/>'}, "xls": {"user": "Calc"}}
FROM_1904 = {"xlsx": {"book": '<workbookPr date1904="1"/>'}, "xls": {"from_1904": True}}


def serial(*parts):
    return (date(*parts) - date(1899, 12, 30)).days


def by_day(case):
    return due_by_day(case.load())


def due_by_day(instance):
    demand = instance.demand
    return dict(zip(demand.due.tolist(), demand.wagons.tolist(), strict=True))


def ods_date(stored, shown, style="none"):
    return (
        f'<table:table-cell table:style-name="{style}" office:value-type="date" office:date-value="{stored}">'
        f"<text:p>{shown}</text:p></table:table-cell>"
    )


def ods_style(*parts):
    shown = "".join(f"<number:{part}/>" for part in parts)
    return (
        f'<number:date-style style:name="N1">{shown}</number:date-style>'
        '<style:style style:name="dated" style:family="table-cell" style:data-style-name="N1"/>'
    )


@pytest.mark.parametrize(
    ("unit", "codes"),
    [
        (
            "number",
            ["General", "0.00E+00", "#,##0.00 [$kr-414]", '0 "days"', "0\\ \\d", "[Red]0", "@", "G/通用格式"],
        ),
        (
            "day",
            ["m/d/yy h:mm", "dddd", "aaa", 'm"月"d"日"', "h:mm AM/PM", "mm:ss.0", "[$-F800]dd\\,\\ mmmm"],
        ),
        (
            "month",
            ["mmmm", "mm", "mmmmm", "MMM-YY;@", 'mmmm" de "yyyy', '[$-411]ggge"年"m"月"', "mm/yyyy hh:mm"],
        ),
        ("week", ["WW", 'YYYY"-W"WW']),
        ("year", ["yyyy", '"FY"yy']),
        ("duration", ["[h]:mm", "[mm]:ss"]),
    ],
)
def test_what_a_format_shows(unit, codes):
    assert {code: parse_format(code).unit for code in codes} == dict.fromkeys(codes, unit)


@EXCEL
@pytest.mark.parametrize(
    ("code", "day"), [("mmm-yy", 31), ("mmmm", 1), ('yyyy"年"m"月"', 15), (17, 9), (74, 1)]
)
def test_a_date_shown_without_its_day_is_a_month(book, kind, code, day):
    cell = (serial(2027, 3, day), 1)
    assert by_day(getattr(book, kind)([cell], [62], formats=[code])) == MARCH
    assert by_day(getattr(book, kind)(["due", "wagons"], [cell, 62], formats=[code])) == MARCH


def test_so_is_one_that_is_stored_as_text(book):
    assert by_day(book.xlsx(['<c t="d" s="1"><v>2027-03-31</v></c>'], [62], formats=["mmmm"])) == MARCH


@pytest.mark.parametrize(
    ("shown", "parts"),
    [
        ("março de 2027", ("month", "text", "year")),
        ("March", ("month",)),
        ("3", ("month",)),
        *((shown, None) for shown in ("março de 2027", "2027年3月", "03/27", "Mar-27")),
    ],
)
def test_a_month_in_an_ods(book, shown, parts):
    named = ods_style(*parts) if parts else ""
    child = '<style:style style:name="ce1" style:family="table-cell" style:parent-style-name="dated"/>'
    assert by_day(book.ods([ods_date("2027-03-31", shown, "ce1")], [62], styles=child, named=named)) == MARCH


@pytest.mark.parametrize(
    ("shown", "parts"), [("Mar 27", ("month", "day")), ("27 March 2027", None), ("", None)]
)
def test_a_day_in_an_ods(book, shown, parts):
    styles = ods_style(*parts) if parts else ""
    assert by_day(book.ods([ods_date("2027-03-27", shown, "dated")], [62], styles=styles)) == {30: 62}


def test_a_date_shown_as_its_week(book):
    case = book.ods([ods_date("2027-03-03", "9", "dated")], [7], styles=ods_style("week-of-year"))
    assert by_day(case) == dict.fromkeys(range(4, 11), 1)


@pytest.mark.parametrize("code", ["[$-fa-IR,16]mmmm yyyy", "[$-160429]yyyy/mm", "[$-3160429]mmmm", None])
def test_a_month_of_the_persian_calendar(book, code):
    if code:
        case = book.xlsx([(serial(2027, 4, 2), 1)], [31], formats=[code])
    else:
        styles = ods_style('month number:calendar="persian"')
        case = book.ods([ods_date("2027-04-02", "فروردین", "dated")], [31], styles=styles)
    assert by_day(case) == dict.fromkeys(range(24, 55), 1)  # from 21 March


@pytest.mark.parametrize(
    ("code", "cause"), [("yyyy", "a year"), ("B2mmmm", "lunar"), ("[$-1060401]mmm", "lunar")]
)
def test_a_period_that_cannot_be_spread_is_refused(book, code, cause):
    book.xlsx(["due", "wagons"], [(serial(2027, 3, 4), 1), 2], formats=[code]).refused("row 2, due", cause)


@EXCEL
@pytest.mark.parametrize("number", [28, 31, 58, 71, 77])
def test_a_regional_format_that_the_file_does_not_define(book, kind, number):
    case = getattr(book, kind)(["due", "wagons"], [(serial(2027, 3, 4) + 0.375, 1), 2], formats=[number])
    assert by_day(case) == {7: 2}


@EXCEL
def test_one_that_may_show_a_day_or_a_month_is_decided_by_its_dates(book, kind):
    case = getattr(book, kind)([(serial(2027, 3, 1), 1), (serial(2027, 4, 1), 1)], [62, 60], formats=[57])
    assert due_by_day(case.doubted("row 1", "read it as a month")) == dict.fromkeys(range(4, 65), 2)
    case = getattr(book, kind)([(serial(2027, 3, 1), 1), (serial(2027, 3, 2), 1)], [62, 60], formats=[57])
    assert due_by_day(case.doubted("row 1", "read it as a day")) == {4: 62, 5: 60}


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_bare_serial_number_counts_from_the_workbooks_epoch(book, kind):
    options = FROM_1904.get(kind, {"settings": '<table:null-date table:date-value="1904-01-01"/>'})
    rows = ["due", "wagons"], [44988, 2], [44992.5, 3]
    assert by_day(getattr(book, kind)(*rows, **options)) == {7: 2, 11: 3}
    assert by_day(getattr(book, kind)([44988, 44992], [2, 3], **options)) == {7: 2, 11: 3}


@pytest.mark.parametrize(("value", "code"), [(44988, "General"), (date(2027, 3, 4), "mmm-yy")])
def test_a_setting_or_a_column_that_needs_one_day_gets_it(case, value, code):
    def edit(book):
        book.epoch = CALENDAR_MAC_1904
        book["instance"].append(["start_date", value])
        moving = book.create_sheet("under_way")
        moving.append(["station", "wagon_type", "arrives", "wagons"])
        moving.append(["Mine", "open", value, 1])
        book["instance"]["B6"].number_format = moving["C2"].number_format = code

    instance = case.as_workbook(edit).load()
    assert (instance.start_date, instance.under_way.arrives.tolist()) == (date(2027, 3, 4), [1])


@EXCEL
def test_a_solar_hijri_date_that_libreoffice_took_for_a_julian_one(book, kind):
    write = getattr(book.starting("1405/01/01"), kind)
    typed = (serial(1405, 1, 14), 1)  # as 1405-01-05
    assert by_day(write([typed], [4], formats=["yyyy-mm-dd"], **LIBREOFFICE[kind])) == {5: 4}
    assert by_day(write([typed], [31], formats=["yyyy-mm"], **LIBREOFFICE[kind])) == dict.fromkeys(
        range(1, 32), 1
    )
    write(["due", "wagons"], [typed, 4], formats=["yyyy-mm-dd"]).refused("row 2", "1405-01-14 or 1405-01-05")


@pytest.mark.parametrize(
    ("shown", "program", "day"),
    [("1405-01-05", None, 5), ("01/05/05", None, 5), ("", "LibreOffice/7.4", 5), ("1405-01-14", "ODFPY", 14)],
)
def test_the_same_in_an_ods(book, shown, program, day):
    case = book.starting("1405/01/01").ods([ods_date("1405-01-14", shown)], [4], program=program)
    assert by_day(case) == {day: 4}


def test_julian_dates_follow_each_other_back_from_the_reform():
    when, (year, month, day) = date(1582, 10, 14), (1582, 10, 4)
    while year >= 1399:
        assert julian_date(when) == (year, month, day)
        when, day = when - timedelta(1), day - 1
        if not day:
            year, month = (year, month - 1) if month > 1 else (year - 1, 12)
            day = 28 + (year % 4 == 0) if month == 2 else 30 if month in (4, 6, 9, 11) else 31

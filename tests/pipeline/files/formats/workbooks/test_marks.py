"""What a spreadsheet does not show as it is stored is never read without a word."""

import struct

import pytest
from openpyxl.styles import Font

DAYS = (3, 4)
UNCALCULATED = '<calcPr fullCalcOnLoad="1"/>'
STRUCK = '<style:text-properties style:text-line-through-style="solid"/>'


def loads(instance):
    return instance.demand.wagons.sum()


def ods_cell(attributes, inside=""):
    return f"<table:table-cell {attributes}>{inside}</table:table-cell>"


@pytest.mark.parametrize(
    ("cell", "setting"),
    [
        ('<c t="str"><f>A1</f></c>', ""),
        ('<c t="str"><f>SUM(A1:A2)</f><v/></c>', ""),
        ('<c t="str"><f>A1</f><v/></c>', UNCALCULATED),
        ('<c t="str"><f>A1</f><v>0</v></c>', UNCALCULATED),
        ('<c t="inlineStr"><f>A1</f></c>', ""),
    ],
)
def test_a_formula_that_was_never_calculated_in_an_xlsx(book, cell, setting):
    book.xlsx(DAYS, [6, cell], book=setting).refused('row 2 under "4"', "formula")


@pytest.mark.parametrize(
    ("formula", "user"), [({"result": ""}, ""), ({"result": 0}, ""), ({"result": "", "sum": True}, "Calc")]
)
def test_in_an_xls(book, formula, user):
    book.xls(DAYS, [6, formula], user=user).refused('row 2 under "4"', "formula")


@pytest.mark.parametrize(
    ("attributes", "inside"),
    [
        ("", ""),
        ("", "<text:p/>"),
        ('office:value-type="float"', ""),
        ('office:value-type="float" office:value="0"', ""),
        ('office:value-type="string" office:string-value=""', ""),
    ],
)
def test_in_an_ods(book, attributes, inside):
    cell = ods_cell(f'table:formula="of:=[.A1]" {attributes}', inside)
    book.ods(DAYS, [6, cell], program="ODFPY").refused('row 2 under "4"', "formula")


def test_in_the_heading_of_a_day(book):
    book.xlsx([3, "<c><f>D1+1</f></c>"], [6, 4]).refused("row 1, column E", "formula")


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_formula_may_give_nothing(book, kind):
    formula = 'table:formula="of:=IF([.A1]-1;&quot;&quot;;4)"'
    cells, options = {
        "xlsx": (['<c t="str"><f>IF(A1-1,"",4)</f><v/></c>', "<c><f>A1</f><v>0</v></c>"], {}),
        "xls": ([{"result": ""}, {"result": 0}], {"user": "Calc"}),
        "ods": (
            [
                ods_cell(formula, "<text:p/>"),
                ods_cell(f'{formula} office:value-type="float" office:value="0"'),
            ],
            {"program": "LibreOffice/7.4"},
        ),
    }[kind]
    assert loads(getattr(book, kind)([3, 4, 5], [6, *cells], **options).load()) == 6


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_value_under_a_merged_cell_is_not_read(book, kind):
    row, options = {
        "xlsx": ([10, 100], {"after": '<mergeCell ref="D2:E2"/>'}),
        "xls": ([10, 100], {"records": [(0xE5, struct.pack("<5H", 1, 1, 1, 3, 4))]}),
        "ods": (
            [
                ods_cell('table:number-columns-spanned="2" office:value-type="float" office:value="10"'),
                '<table:covered-table-cell office:value-type="float" office:value="100"/>',
            ],
            {},
        ),
    }[kind]
    case = getattr(book, kind)(DAYS, row, **options)
    assert loads(case.doubted("row 2", "merged across columns")) == 10
    case.set("accept: merged quantities").warned("row 2", "under a merged cell")


def test_nor_one_under_an_empty_merged_cell(book):
    case = book.xlsx(DAYS, [10, "<c/>"], ["<c/>", 100], after='<mergeCell ref="E2:E3"/>')
    assert loads(case.warned("row 3", "under a merged cell")) == 10


@pytest.mark.parametrize("kind", ["xlsx", "xlsx in a struck cell", "xls", "ods"])
def test_a_correction_within_a_cell(book, kind):
    if kind == "xlsx":
        runs = "<r><rPr><strike/></rPr><t>6</t></r><r><t>4</t></r>"
        case = book.xlsx([3], [f'<c t="inlineStr"><is>{runs}</is></c>'])
    elif kind == "xls":
        case = book.xls([3], [[("6", True), (" 4", False)]])
    elif kind == "ods":
        styles = f'<style:style style:name="T1" style:family="text">{STRUCK}</style:style>'
        text = '<text:p><text:span text:style-name="T1">6</text:span></text:p><text:p>4</text:p>'
        case = book.ods([3], [ods_cell("", text)], styles=styles)
    else:
        styles = '<fonts><font/><font><strike/></font></fonts><cellXfs><xf/><xf fontId="1"/></cellXfs>'
        runs = "<r><t>6</t></r><r><rPr/><t>4</t></r>"
        case = book.xlsx([3], [f'<c s="1" t="inlineStr"><is>{runs}</is></c>'], styles=styles)
    assert loads(case.warned("row 2", "struck out within a cell")) == 4


def test_a_footnote_is_no_digit(book):
    runs = '<r><t>4</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>1</t></r>'
    book.xlsx([3], [f'<c t="inlineStr"><is>{runs}</is></c>']).refused("row 2", "raised")


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods", "xls runs"])
def test_strike_through_by_a_named_style_or_by_runs(book, kind):
    if kind == "xlsx":
        styles = (
            '<fonts><font/><font><strike/></font></fonts><cellStyleXfs><xf/><xf fontId="1"/></cellStyleXfs>'
            '<cellXfs><xf/><xf fontId="0" xfId="1"/></cellXfs>'
        )
        case = book.xlsx([3], [(6, 1)], styles=styles)
    elif kind == "ods":
        named = f'<style:style style:name="Cancelled" style:family="table-cell">{STRUCK}</style:style>'
        styles = (
            '<style:style style:name="ce1" style:family="table-cell" style:parent-style-name="Cancelled"/>'
        )
        cell = ods_cell('table:style-name="ce1"', "<text:p>6</text:p>")
        case = book.ods([3], [cell], styles=styles, named=named)
    else:
        case = book.xls([3], [(6, -1) if kind == "xls" else [("6", True)]])
    assert loads(case.doubted("row 2", "struck out")) == 6


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("xlsx", {"before": '<col min="5" max="16384" hidden="1"/>'}),
        ("xlsx", {"before": '<col min="5" max="5" width="0"/>'}),
        ("xls", {"records": [(0x7D, struct.pack("<6H", 4, 4, 2000, 0, 1, 0))]}),
        (
            "ods",
            {
                "columns": '<table:table-column table:number-columns-repeated="4"/>'
                '<table:table-column table:visibility="collapse"/>'
            },
        ),
    ],
)
def test_a_hidden_column_is_a_doubt(book, kind, options):
    case = getattr(book, kind)(DAYS, [10, 40], **options)
    assert loads(case.doubted("column E: 1 hidden column")) == 50
    case.set("ignore: [demand.hidden columns]").load()
    assert not any("hidden" in warning for warning in case.warnings)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("xlsx", {"state": "hidden"}),
        ("xlsx", {"state": "veryHidden"}),
        ("xls", {"hidden": True}),
        (
            "ods",
            {
                "styles": '<style:style style:name="sheet" style:family="table">'
                '<style:table-properties table:display="false"/></style:style>'
            },
        ),
    ],
)
def test_so_is_a_hidden_sheet(book, kind, options):
    assert loads(getattr(book, kind)([3], [50], **options).doubted("sheet demand is a hidden")) == 50


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_and_a_value_whose_format_shows_nothing(book, kind):
    assert loads(getattr(book, kind)([3], [(50, 1)], formats=[";;;"]).doubted("row 2", "hidden")) == 50


def test_settings_show_their_marks_too(case):
    def edit(book):
        book["instance"].row_dimensions[3].hidden = True
        book["instance"]["B5"].font = Font(strike=True)

    case.as_workbook(edit).doubted("sheet instance row 3: 1 hidden row")
    case.doubted("sheet instance row 5: struck out")

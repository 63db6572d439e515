from railfleet.pipeline.common.formatting import number
from railfleet.pipeline.common.tables import Column, ReportTable, text_table


def test_text_is_aligned_left_and_figures_right():
    table = ReportTable(Column("Wagons", [1200, None], number), Column("Station", ["Qom", "a\x1bb"]))
    assert text_table(table).splitlines() == [
        "Wagons  Station",
        "------  -------",
        " 1,200  Qom",
        "     –  a b",
    ]


def test_a_table_without_rows_is_not_shown():
    assert text_table(ReportTable(Column("Station", []))) == ""

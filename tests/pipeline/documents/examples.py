"""A document with every kind of block and of layer. Its names would be code if anything read them so."""

import subprocess

import numpy as np

from railfleet.pipeline.common.formatting import number
from railfleet.pipeline.common.tables import Column, ReportTable
from railfleet.pipeline.documents.charts import (
    INK,
    PALETTE,
    Axis,
    Band,
    Bars,
    Box,
    Cells,
    Chart,
    Guide,
    Intervals,
    Labels,
    Line,
    Panel,
    Points,
    Series,
    category_axis,
)
from railfleet.pipeline.documents.document import (
    Bullets,
    Cards,
    Caution,
    Code,
    Conclusion,
    Document,
    Fold,
    Listing,
    Note,
    PageOnly,
    Paragraph,
    Row,
    Section,
    Table,
    TerminalOnly,
)

MARKUP = "</script><img src=x onerror=alert(1)>"
EXPRESSION = "'\"] + datum.x[0] \\ $a$"
PERSIAN = "بندرعباس"
NAMES = [MARKUP, EXPRESSION, "__proto__", PERSIAN]
SERIES = [
    Series(name, colour, symbol)
    for name, colour, symbol in zip(NAMES, PALETTE, ("circle", "x", "star", "diamond"), strict=False)
]

LINES = Chart(
    "lines",
    [
        *(
            Line(
                series, x=[1, 10, 100], y=[n, 2 * n, 10**n], markers=8, hover=[series.name, "middle", "last"]
            )
            for n, series in enumerate(SERIES)
        ),
        Band(SERIES[2], upper=[(1, 30), (100, 130)], lower=[(1, 0), (100, 70)]),
        Guide(30),
    ],
    x=Axis(EXPRESSION, log=True),
    y=Axis("Profit (billion \u2068ریال\u2069)"),
    title=MARKUP,
)
BARS = Chart(
    "bars",
    [
        Bars(SERIES[0], x=range(1, 4), y=np.array([1, 2, 0]), hover=["one", "two", "none"]),
        Bars(SERIES[1], x=range(1, 4), y=[2, 1, None], hover=["two more", "one more", "unknown"]),
    ],
    x=Axis("Day", whole=True, grid=False),
    y=Axis("Wagons", whole=True),
    height=280,
)
BOXES = Chart(
    "boxes",
    [Box(series, x=n, values=[1, 2, 3, 4, 10 + n]) for n, series in enumerate(SERIES)],
    x=category_axis(NAMES),
    y=Axis("Gap (%)", zero=True),
    legend=False,
)
CELLS = Chart(
    "cells",
    [
        Cells(
            x=[1, 2, 3, 1, 2, 3],
            y=[0, 0, 0, 1, 1, 3],
            percents=[0, 50, 100, 90, np.nan, 120],
            colours={0: "#eef3f8", 99.9: PALETTE[0], 100: PALETTE[4]},
            hover=[f"cell {n}" for n in range(6)],
        )
    ],
    x=Axis("Day", whole=True, grid=False),
    y=category_axis(NAMES, downwards=True),
    height=220,
)
MAP = Chart(
    "map",
    [
        Line(Series(), x=[0, 0.6, 1], y=[0, 0.4, 1], width=5, opacity=0.65, arrow_at=1),
        Points(Series(colour=INK), x=[0, 1], y=[0, 1], hover=NAMES[2:]),
        Labels(x=[0, 1], y=[0, 1], texts=NAMES[2:]),
    ],
    x=Axis(hidden=True),
    y=Axis(hidden=True),
    same_scale=True,
)
PANELS = Chart(
    "panels",
    [
        Line(SERIES[3], x=[1, 2], y=[5, 5], markers=6),
        Intervals(SERIES[3], x=[1, 2], low=[4, None], high=[7, None]),
    ],
    x=Axis("Demand", ticks={1: "x1", 2: "x2"}),
    y=Axis("Wagons"),
    below=[Panel([Points(SERIES[3], x=[1], y=[1234567], hover=["below"], hollow=True)], Axis("Profit"))],
)
CHARTS = [LINES, BARS, BOXES, CELLS, MAP, PANELS]

FLEET = ReportTable(Column("Type", [MARKUP, "=1+1", "All"]), Column("Wagons", [1000.25, 2, 1002.25], number))
DOCUMENT = Document(
    MARKUP,
    [
        Caution("This run is not complete."),
        Conclusion("Own 6 wagons.", ["No load is late."]),
        Cards({"Wagons": "6"}),
        None,
        Section(
            "Fleet",
            [
                Paragraph(["Solve with ", Code("--front <15>"), "."]),
                Table("fleet", FLEET, title="By type", footer=True, terminal_title="Fleet", terminal_rows=1),
                Note("Small print."),
                Bullets([EXPRESSION]),
            ],
            anchor="fleet",
        ),
        TerminalOnly(lambda: [Paragraph("A digest.")]),
        PageOnly(lambda: [Section("Charts", [LINES, Row(CHARTS[1:])], anchor="charts")]),
        Fold("The file", [Listing("a:\n  - b_c: \\end{verbatim}")]),
    ],
    subtitle="By hand",
    warnings=[f"orders.csv row 3: {MARKUP}"],
)


def compiled(engine, folder):
    """Runs TeX on an export."""
    command = [engine, "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")

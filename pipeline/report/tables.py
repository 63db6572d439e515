"""Tables of a report. Each saves as CSV, with every digit, and as LaTeX, as it is shown."""

import base64
import re
from collections.abc import Sequence
from itertools import pairwise

from markupsafe import Markup

from ..common.formatting import bare
from ..common.safe_text import CONTROL, safe_name
from ..common.tables import Column, ReportTable
from ..files.formats.csv_writer import csv_text
from .page import fragment

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"}
    | {"−": "$-$", "–": "--", "±": r"$\pm$", "×": r"$\times$", "≤": r"$\le$", "≥": r"$\ge$"}
    # At the start of a row these would be read as options of the line break before them.
    | {"[": "{[}", "]": "{]}", "*": "{*}"}
)


def html_table(
    name: str, table: ReportTable, *, title: str = "", caption: str = "", footer: bool = False
) -> Markup:
    """`name` names the saved files. With `footer`, the last row is set apart, as a total or a mean."""
    end = len(table.cells) - footer
    body = table.cells[:end]
    foot = table.cells[end:]
    csv = bare(csv_text(_csv_header(table.header), table.rows))
    return fragment(
        "table.html",
        name=safe_name(name),
        subject=name,
        title=title,
        caption=caption,
        columns=table.columns,
        parts={"tbody": body, "tfoot": foot},
        # Without the byte order mark Excel garbles Persian and Portuguese names.
        csv=_encoded(f"\ufeff{csv}"),
        latex=_encoded(_latex(table.columns, [[table.header], body, foot])),
    )


def latex_text(text: str) -> str:
    """`text` as LaTeX must be given it, to show it letter for letter."""
    # TeX would join -- into a dash, and '' or ,, into a quotation mark.
    pieces = re.split(r"(?<=-)(?=-)|(?<=')(?=')|(?<=,)(?=,)", CONTROL.sub(" ", bare(text)))
    return "{}".join(piece.translate(_LATEX) for piece in pieces)


def _csv_header(titles: list[str]) -> list[str]:
    """Prefixes each "± 95%" with the title before it, so that scripts find unique column names."""
    return [f"{before} {title}" if title[:1] == "±" else title for before, title in pairwise(["", *titles])]


def _latex(columns: Sequence[Column], parts: list[list[list[str]]]) -> str:
    alignment = "".join("l" if column.show is None else "r" for column in columns)
    blocks = ("".join(map(_latex_row, part)) for part in parts if part)
    return (
        f"% Needs \\usepackage{{booktabs}}\n\\begin{{tabular}}{{{alignment}}}\n\\toprule\n"
        + "\\midrule\n".join(blocks)
        + "\\bottomrule\n\\end{tabular}\n"
    )


def _latex_row(cells: list[str]) -> str:
    return " & ".join(map(latex_text, cells)) + " \\\\\n"


def _encoded(text: str) -> str:
    return base64.b64encode(text.encode(errors="backslashreplace")).decode()

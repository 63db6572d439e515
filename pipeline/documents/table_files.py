"""The files that a table is saved as: CSV with every digit, and LaTeX as the table is shown."""

import re
from itertools import pairwise

from ..common.formatting import bare
from ..common.safe_text import CONTROL
from ..files.formats.csv_writer import csv_text
from .document import Table

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}"}
    | {"−": "$-$", "–": "--", "±": r"$\pm$", "×": r"$\times$", "≤": r"$\le$", "≥": r"$\ge$"}
    # At the start of a row these would be read as options of the line break before them.
    | {"[": "{[}", "]": "{]}", "*": "{*}"}
)


def table_csv(table: Table) -> str:
    # Each "± 95%" gets the title before it, so that scripts find unique column names.
    titles = pairwise(["", *table.contents.header])
    header = [f"{before} {title}" if title[:1] == "±" else title for before, title in titles]
    # Without the byte order mark Excel garbles Persian and Portuguese names.
    return "\ufeff" + bare(csv_text(header, table.contents.rows))


def table_latex(table: Table) -> str:
    alignment = "".join("l" if column.show is None else "r" for column in table.contents.columns)
    parts = [[table.contents.header], table.body, table.foot]
    blocks = ("".join(map(_latex_row, part)) for part in parts if part)
    return (
        f"% Needs \\usepackage{{booktabs}}\n\\begin{{tabular}}{{{alignment}}}\n\\toprule\n"
        + "\\midrule\n".join(blocks)
        + "\\bottomrule\n\\end{tabular}\n"
    )


def latex_text(text: str) -> str:
    """`text` as LaTeX must be given it, to show it letter for letter."""
    # TeX would join -- into a dash, and '' or ,, into a quotation mark.
    pieces = re.split(r"(?<=-)(?=-)|(?<=')(?=')|(?<=,)(?=,)", CONTROL.sub(" ", bare(text)))
    return "{}".join(piece.translate(_LATEX) for piece in pieces)


def _latex_row(cells: list[str]) -> str:
    return " & ".join(map(latex_text, cells)) + " \\\\\n"

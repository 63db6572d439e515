"""Tables of a report. Each saves as CSV, with every digit, and as LaTeX, as it is shown."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from markupsafe import Markup

from ..common.formatting import MISSING, bare
from ..common.safe_text import safe_name
from ..files.formats.csv_writer import csv_text
from .page import fragment

Row = Sequence[Any]

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " ", "\r": " "}
    | {"−": "$-$", "–": "--", "±": r"$\pm$", "×": r"$\times$"}
    # At the start of a row these would be read as options of the line break before them.
    | {"[": "{[}", "]": "{]}", "*": "{*}"}
)


@dataclass(frozen=True)
class Column:
    """Column("Station") holds text. Column("Wagons", number) holds figures, which `show` makes readable."""

    title: str
    show: Callable[[Any], str] | None = None

    def text(self, value: Any) -> str:
        if value is None:
            return MISSING
        return str(value) if self.show is None or isinstance(value, str) else self.show(value)


class Listing(NamedTuple):
    """A table's contents, for the page and the terminal alike."""

    columns: Sequence[Column]
    rows: Sequence[Row]


def table(
    name: str,
    columns: Sequence[Column],
    rows: Sequence[Row],
    *,
    title: str = "",
    caption: str = "",
    footer: Sequence[Row] = (),
) -> Markup:
    """`rows` and `footer` (totals, means) hold raw values. `name` names the saved files. Long ones scroll."""
    header = [column.title for column in columns]
    body, foot = shown(columns, rows), shown(columns, footer)
    csv = bare(csv_text(_csv_header(header), [*rows, *footer]))
    return fragment(
        "table.html",
        name=safe_name(name),
        title=title,
        caption=caption,
        columns=columns,
        parts={"tbody": body, "tfoot": foot},
        # Without the byte order mark Excel garbles Persian and Portuguese names.
        csv=_encoded(f"\ufeff{csv}"),
        latex=_encoded(_latex(columns, [[header], body, foot])),
    )


def shown(columns: Sequence[Column], rows: Sequence[Row]) -> list[list[str]]:
    """The cells as a reader sees them."""
    return [[column.text(value) for column, value in zip(columns, row, strict=True)] for row in rows]


def _csv_header(titles: list[str]) -> list[str]:
    """A script reads columns by name, so each "± 95%" takes that of the column before it."""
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
    return " & ".join(bare(cell).translate(_LATEX) for cell in cells) + " \\\\\n"


def _encoded(text: str) -> str:
    return base64.b64encode(text.encode(errors="backslashreplace")).decode()

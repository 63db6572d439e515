"""A report's tables and sentences as plain text."""

import re
import textwrap
from collections.abc import Iterable

from ..common.formatting import bare
from .tables import Listing, shown

WIDTH = 100
# These would drive the terminal.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")


def text_table(listing: Listing) -> str:
    """Text to the left and figures to the right, in any order of columns. Empty when there is no row."""
    columns, rows = listing
    if not rows:
        return ""
    lines = [[*map(_plain, row)] for row in ([column.title for column in columns], *shown(columns, rows))]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    aligns = [str.rjust if column.show else str.ljust for column in columns]
    return "\n".join(
        "  ".join(
            align(cell, width) for align, cell, width in zip(aligns, line, widths, strict=True)
        ).rstrip()
        for line in lines
    )


def paragraph(text: str, bullet: str = "") -> str:
    return textwrap.fill(
        _plain(text).strip(),
        WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_long_words=False,
        break_on_hyphens=False,
    )


def bullets(sentences: Iterable[str]) -> str:
    return "\n".join(paragraph(sentence, "- ") for sentence in sentences)


def _plain(text: str) -> str:
    return _CONTROL.sub(" ", bare(text)).replace("−", "-")

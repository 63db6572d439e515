"""Text in several fonts, of which a part may be struck out or raised."""

from collections.abc import Sequence
from typing import NamedTuple

from ....common.safe_text import quoted
from ..cells import Cell, Unreadable
from .grid import CellMark


class Font(NamedTuple):
    struck: bool = False
    raised: bool = False  # superscript or subscript


class TextRun(NamedTuple):
    text: str
    font: Font | None  # None for the cell's own


PLAIN = Font()


def rich_cell(runs: Sequence[TextRun], cell_font: Font) -> tuple[Cell, CellMark | None]:
    """A correction such as a struck-out 6 beside a 4 reads as 4. Text that is all struck out is kept."""
    pieces = [(text, font or cell_font) for text, font in runs]
    struck = {font.struck for text, font in pieces if text.strip()}
    mark = CellMark.CORRECTED if len(struck) == 2 else CellMark.STRUCK if True in struck else None
    if mark is CellMark.CORRECTED:
        pieces = [(text, font) for text, font in pieces if not font.struck]
    whole = "".join(text for text, _ in pieces)
    digits = {font.raised for text, font in pieces if any(map(str.isdigit, text))}
    if len(digits) == 2 and not any(map(str.isalpha, whole)):  # 4 with the footnote 1 is not 41
        return Unreadable(f"{quoted(whole)} has a raised or lowered digit. Remove it.", whole), mark
    return whole, mark

"""What a report says, apart from how it is shown.

    Document(
        "Plan for June",
        [
            Conclusion("Own 6 wagons.", ["No load is late."]),
            Section("Fleet", [Table("fleet", fleet_table), Note("Utilisation is ...")], anchor="fleet"),
            PageOnly(lambda: [Section("Map", flow_maps(plan), anchor="map")]),
        ],
    )

All text is plain: each renderer escapes it. Pass a user's name through `formatting.isolated` where it stands
in a sentence, so that a right-to-left name does not reorder its neighbours. A list of blocks may hold None,
which is skipped.

The terminal shows conclusions, paragraphs, bullets, cautions and tables, also from inside sections and rows.
It leaves out captions, notes, cards, listings, charts and widgets. It shows a title only if it is a
`terminal_title`, and a fold only if it is `in_terminal`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Literal, TypeAlias

from ..common.tables import ReportTable
from .charts import Chart


class Code(str):
    """A command or a file's name, as one part of a text."""


Text: TypeAlias = str | Sequence[str]  # one string, or parts of which some are `Code`


def parts_of(text: Text) -> Sequence[str]:
    return [text] if isinstance(text, str) else text


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class Note:
    """Small print that explains the table or the chart beside it."""

    text: Text


@dataclass(frozen=True)
class Caution:
    """What a reader must know before trusting the figures."""

    text: Text


@dataclass(frozen=True)
class Bullets:
    sentences: Sequence[str]
    sign: str = "- "  # before each, in the terminal


@dataclass(frozen=True)
class Conclusion:
    """The main finding, and the others as a list."""

    lead: str
    findings: Sequence[str] = ()


@dataclass(frozen=True)
class Cards:
    """Headline figures, formatted, by their titles."""

    figures: Mapping[str, str]


@dataclass(frozen=True)
class Listing:
    """The contents of a file."""

    text: str


@dataclass(frozen=True)
class Table:
    """`name` names the files that it is saved as. The terminal leaves out a table with no rows."""

    name: str
    contents: ReportTable
    _: KW_ONLY
    title: str = ""
    caption: str = ""
    footer: bool = False  # the last row is set apart, as a total or a mean
    height: Literal["short", "usual", "whole"] = "usual"  # how much a page shows before the table scrolls
    terminal_title: str = ""
    terminal_rows: int | None = None  # the terminal shows only this many
    terminal_columns: int | None = None

    @property
    def body(self) -> list[list[str]]:
        return self.contents.cells[:-1] if self.footer else self.contents.cells

    @property
    def foot(self) -> list[list[str]]:
        return self.contents.cells[-1:] if self.footer else []


@dataclass(frozen=True)
class Widget:
    """A part that only a browser can show: a Jinja template with its values, and a script."""

    template: Path
    values: Mapping[str, object]
    script: Path


@dataclass(frozen=True)
class Section:
    """A section with an `anchor` is in the page's menu. With an empty title, it has no heading."""

    title: str
    blocks: "Blocks"
    anchor: str = ""
    terminal_title: str = ""


@dataclass(frozen=True)
class Row:
    """Blocks side by side, where the screen is wide enough.

    A `pair` has two columns and a `trio` three. `multiples` are small charts, as many in a line as fit.
    `beside` gives the first block more room than the others.
    """

    blocks: "Blocks"
    layout: Literal["pair", "trio", "multiples", "beside"] = "pair"


@dataclass(frozen=True)
class Fold:
    """Blocks behind a line to click on. Their charts are drawn when the fold is opened."""

    title: str
    blocks: "Blocks"
    opened: bool = False
    in_terminal: bool = False


@dataclass(frozen=True)
class PageOnly:
    """Blocks that the terminal leaves out. `make` is not called for the terminal, so they cost it nothing."""

    make: Callable[[], Iterable["Block | None"]]


@dataclass(frozen=True)
class TerminalOnly:
    """Blocks that pages and exports leave out, such as a digest of what the page shows in full."""

    make: Callable[[], Iterable["Block | None"]]


Block: TypeAlias = (
    Paragraph
    | Note
    | Caution
    | Bullets
    | Conclusion
    | Cards
    | Listing
    | Table
    | Chart
    | Widget
    | Section
    | Row
    | Fold
    | PageOnly
    | TerminalOnly
)
Blocks: TypeAlias = Sequence[Block | None]


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Blocks
    _: KW_ONLY
    subtitle: str = ""
    # What the readers of the instance warned of. The terminal had these when the files were read.
    warnings: Sequence[str] = ()
    # The terminal prints the conclusion and the cautions last, so that they stay on the screen.
    conclusion_last: bool = False


WARNINGS_HEADING = "Reading the input gave these warnings:"


def page_blocks(blocks: Iterable[Block | None]) -> Iterator[Block]:
    """The blocks of one level that a page or an export shows."""
    for block in blocks:
        if isinstance(block, PageOnly):
            yield from page_blocks(block.make())
        elif block is not None and not isinstance(block, TerminalOnly):
            yield block


def all_page_blocks(blocks: Iterable[Block | None]) -> Iterator[Block]:
    """`page_blocks` of every level, in reading order. A section, a row or a fold precedes its contents."""
    for block in page_blocks(blocks):
        yield block
        if isinstance(block, Section | Row | Fold):
            yield from all_page_blocks(block.blocks)

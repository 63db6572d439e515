"""Renders a document for the terminal."""

from collections.abc import Iterable, Iterator

from ..common.tables import ReportTable, text_table
from ..common.terminal import bullets, paragraph
from .document import (
    Block,
    Bullets,
    Caution,
    Conclusion,
    Document,
    Fold,
    Paragraph,
    Row,
    Section,
    Table,
    TerminalOnly,
    parts_of,
)


def render_text(document: Document) -> str:
    blocks = list(terminal_blocks(document.blocks))
    if document.conclusion_last:
        blocks.sort(key=lambda block: {Conclusion: 1, Caution: 2}.get(type(block), 0))
    return "\n\n".join(filter(None, map(_text, blocks)))


def terminal_blocks(blocks: Iterable[Block | None]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Section):
            yield Paragraph(block.terminal_title)
            yield from terminal_blocks(block.blocks)
        elif isinstance(block, Row) or (isinstance(block, Fold) and block.in_terminal):
            yield from terminal_blocks(block.blocks)
        elif isinstance(block, TerminalOnly):
            yield from terminal_blocks(block.make())
        elif block is not None:
            yield block


def _text(block: Block) -> str:
    match block:
        case Paragraph() | Caution():
            return paragraph("".join(parts_of(block.text)))
        case Bullets():
            return "\n".join(paragraph(sentence, block.sign) for sentence in block.sentences)
        case Conclusion():
            return _under(paragraph(block.lead), bullets(block.findings))
        case Table() if block.contents.rows:
            shown = ReportTable(*block.contents.columns[: block.terminal_columns])
            return _under(paragraph(block.terminal_title), text_table(shown, block.terminal_rows))
    return ""


def _under(heading: str, body: str) -> str:
    return "\n".join(filter(None, [heading, body]))

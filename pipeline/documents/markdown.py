"""Renders what the terminal would show as Markdown, for a pull request."""

import re

from ..common.terminal import printable
from .document import Block, Bullets, Caution, Conclusion, Document, Paragraph, Table, parts_of
from .text import terminal_blocks

_MARKUP = re.compile(r"[\\`*_\[\]<>|&~$#!]")
# A site would turn these into a mention of somebody, or a link.
_LIVE = re.compile(r"@(?=\w)|:(?=//)|(?<=www)\.")


def render_markdown(document: Document) -> str:
    blocks = map(_markdown, terminal_blocks(document.blocks))
    return "\n\n".join(filter(None, [f"### {_escaped(document.title)}", *blocks]))


def _markdown(block: Block) -> str:
    match block:
        case Paragraph() | Caution():
            return _escaped("".join(parts_of(block.text)))
        case Bullets():
            return "\n".join(f"- {_escaped(sentence)}" for sentence in block.sentences)
        case Conclusion():
            return f"**{_escaped(block.lead)}**\n\n{_markdown(Bullets(block.findings))}".strip()
        case Table() if block.contents.rows:
            table = block.contents
            header, *rows = ([_escaped(cell) for cell in row] for row in (table.header, *table.cells))
            rule = ["--:" if column.show else "---" for column in table.columns]
            return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    return ""


def _escaped(text: str) -> str:
    """Users' names stay text."""
    return _LIVE.sub("\\g<0>&#8203;", _MARKUP.sub(r"\\\g<0>", printable(text).strip()))

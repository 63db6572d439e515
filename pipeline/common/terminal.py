"""Plain text for the terminal: notes, paragraphs and durations."""

import re
import sys
import textwrap
from collections.abc import Iterable

from .formatting import bare
from .redaction import redact

_WIDTH = 100
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")


def note(message: str) -> None:
    """Tells the user something on standard error, in one write so that threads cannot mix their lines."""
    print(f"{redact(message)}\n", end="", file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    if seconds < 0.001:
        return "under 1 ms"
    if seconds < 10:
        return f"{seconds:.2g} s"
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def paragraph(text: str, bullet: str = "") -> str:
    return textwrap.fill(
        printable(text).strip(),
        _WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_long_words=False,
        break_on_hyphens=False,
    )


def bullets(sentences: Iterable[str]) -> str:
    return "\n".join(paragraph(sentence, "- ") for sentence in sentences)


def printable(text: str) -> str:
    """Replaces control characters, which a terminal would obey, and signs that it may not show."""
    return _CONTROL.sub(" ", bare(text)).replace("−", "-")

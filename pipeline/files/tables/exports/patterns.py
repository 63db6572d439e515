"""Patterns in which * stands for any text. Patterns and texts are both `name_key`s."""

from collections import Counter, defaultdict
from collections.abc import Sequence

_PIECE_LENGTH = 8


def matches(text: str, pattern: str) -> bool:
    if "*" not in pattern:
        return text == pattern
    first, *middle, last = pattern.split("*")
    start = len(first)
    end = len(text) - len(last)
    if start > end or not text.startswith(first) or not text.endswith(last):
        return False
    for part in middle:
        if (found := text.find(part, start, end)) < 0:
            return False
        start = found + len(part)
    return True


class PatternIndex:
    """Finds the patterns that match a text, without trying them all.

    Each pattern is filed under its rarest piece of literal text, since a text that it matches must hold
    that piece. Both get a line break at each end, so that a piece also tells how a text starts or ends.
    """

    def __init__(self, patterns: Sequence[str]) -> None:
        self._patterns = patterns
        pieces = [_pieces_of(pattern) for pattern in patterns]
        counts = Counter(piece for own in pieces for piece in own)
        self._by_piece: dict[str, list[int]] = defaultdict(list)
        for position, own in enumerate(pieces):
            rarest = min(own, key=lambda piece: (counts[piece], -len(piece)))
            self._by_piece[rarest].append(position)
        self._lengths = set(map(len, self._by_piece))

    def matching(self, text: str) -> list[int]:
        """The patterns' positions, in rising order."""
        marked = f"\n{text}\n"
        pieces = {marked[at : at + length] for length in self._lengths for at in range(len(marked))}
        candidates = (position for piece in pieces for position in self._by_piece.get(piece, ()))
        return sorted(position for position in candidates if matches(text, self._patterns[position]))


def _pieces_of(pattern: str) -> set[str]:
    parts = filter(None, f"\n{pattern}\n".split("*"))
    return {
        part[at : at + _PIECE_LENGTH] for part in parts for at in range(max(1, len(part) - _PIECE_LENGTH + 1))
    }

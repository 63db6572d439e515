"""Matches names however they were typed: case, spacing, Unicode form, Arabic letters for Persian."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache

from railfleet.solvers.errors import suggestion

_INVISIBLE = (
    "\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\ufeff\u00ad"
)
_DIGITS = str.maketrans("۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩", "0123456789" * 2, _INVISIBLE)
_LETTERS = str.maketrans("يىكۀة’‘–—‐\u200c", "ییکهه''--- ", "\u0640\u200d")
_AT_THE_ENDS = re.compile(rf"\A[\s{_INVISIBLE}]+|(?<![\s{_INVISIBLE}])[\s{_INVISIBLE}]+\Z")


def trimmed(text: str) -> str:
    """Without the spaces and invisible marks at either end."""
    return text.strip() if text.isascii() else _AT_THE_ENDS.sub("", text)


def western_digits(text: str) -> str:
    """Persian, Arabic and full-width digits become 0 to 9, and unusual spaces plain ones."""
    return (text if text.isascii() else unicodedata.normalize("NFKC", text.translate(_DIGITS))).strip()


def name_key(name: str) -> str:
    """A key that is equal for all spellings of one name."""
    return " ".join(western_digits(name).translate(_LETTERS).casefold().split())


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """A key that is equal for all spellings of a heading or a file's name: `Wagon Type`, `wagon_type`."""
    return re.sub(r"[\s_-]+", "", name_key(heading))


def nearest_heading(heading: str, known: Iterable[str]) -> str | None:
    """The known heading of which `heading` is probably a misspelling."""
    by_key = {heading_key(name): name for name in known}
    close = get_close_matches(heading_key(heading[:100]), by_key, n=1, cutoff=0.8)
    return by_key[close[0]] if close else None


def letters_of(key: str) -> str:
    return "".join(filter(str.isalpha, key))


def is_one_slip(first: str, second: str) -> bool:
    """Whether two `name_key`s differ by one letter that was added, changed or swapped with the next.

    Yard 1 and Yard 2 are two places, and so are Yard A and Yard B.
    """
    if abs(len(first) - len(second)) > 1 or (first[:1] != second[:1] and first[-1:] != second[-1:]):
        return False
    differing = set(first.split()) ^ set(second.split())
    if letters_of(first) == letters_of(second) or all(len(word) < 3 for word in differing):
        return False
    same = next((at for at, letter in enumerate(first) if letter != second[at : at + 1]), len(first))
    left = first[same:]
    right = second[same:]
    is_swapped = left[:2] == right[:2][::-1] and left[2:] == right[2:]
    return is_swapped or left[1:] in (right, right[1:]) or left == right[1:]


class Names:
    """The stations or the wagon types, found by any spelling."""

    def __init__(self, kind: str, spellings: Iterable[str], advice: str = "") -> None:
        self.advice = advice  # for a name that is not known
        self.kind = kind
        self.spellings = tuple(spellings)
        self._exact = {name: number for number, name in enumerate(self.spellings)}
        self._by_key = {name_key(name): number for number, name in enumerate(self.spellings)}

    def __len__(self) -> int:
        return len(self.spellings)

    def find(self, name: str) -> int | None:
        return self._exact[name] if name in self._exact else self._by_key.get(name_key(name))

    def hint(self, name: str) -> str:
        key = name_key(name[:200])
        # A spreadsheet turns the name 007 into the number 7.
        close = [known for known in self._by_key if key.isdigit() and known.lstrip("0") == key]
        close = close or get_close_matches(key, self._by_key, n=1)
        if close:
            return f'Did you mean "{self.spellings[self._by_key[close[0]]]}"?'
        return suggestion(key, self.spellings)

"""Decodes a file: Unicode by its byte order mark, else the Windows code page that gives plausible words."""

import codecs
import re
import stat
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from railfleet.solvers.errors import InputError

from ...common.safe_text import quoted
from ..names import name_key
from .code_pages import SCRIPTS, likely_pages

SAVE_AS_UTF8 = "Save the file as UTF-8."
SET_ENCODING = "Set `encoding` in instance.yaml, as in `encoding: cp1250`, or save the file as UTF-8."
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_SAMPLE_BYTES = 1_000_000
_SAMPLE_WORDS = 2_000


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not a file")
        if status.st_size > limit:
            raise InputError(f"{path} has {status.st_size:,} bytes, over the limit of {limit:,}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def known_encoding(name: str) -> str | None:
    """Python's name for a text encoding, or None when there is no such encoding."""
    try:
        codec = codecs.lookup(name).name
        reads_ascii = "a\\n,-1".encode(codec) == b"a\\n,-1" and codec != "idna"
    except (LookupError, ValueError):
        return None
    return codec if reads_ascii or codec.startswith(("utf-8", "utf-16", "utf-32")) else None


class Decoder:
    """Decodes the files of one instance or plan. A code page inferred for one is preferred for the next."""

    def __init__(self, declared: str | None = None, *, fix: str = SAVE_AS_UTF8) -> None:
        self.declared = declared
        self.guesses: dict[str, str] = {}  # a warning for each code page that was inferred
        self._fix = fix
        self._pages: list[str] = []  # the code pages that fitted the last file
        self._expected: set[str] = set()

    def expect(self, names: Iterable[str]) -> None:
        """Notes names that later files should hold, to prefer the code page in which they appear."""
        self._expected.update(word for name in names for word in name_key(name).split())

    def decode(self, data: bytes, label: str) -> str:
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError(f"{label} is a workbook or an archive, not text. Save it as text, in UTF-8.")
        encoding = _encoding_from_bom(data) or self._detect_encoding(data, label)
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
            # No setting overrules a byte order mark.
            fix = "Retype that line, and save the file as UTF-8." if _encoding_from_bom(data) else self._fix
            raise InputError(f"{label} line {line}: the text is not valid {encoding}. {fix}") from None
        text = text.lstrip("\ufeff").removesuffix("\x1a")
        if (position := text.find("\0")) >= 0:
            line = text.count("\n", 0, position) + 1
            raise InputError(f"{label} line {line}: a zero byte, so the file is damaged or is not text")
        return text

    def _detect_encoding(self, data: bytes, label: str) -> str:
        if data.isascii():
            return "utf-8"
        try:
            data.decode()
        except UnicodeDecodeError as error:
            start = error.start
        else:
            return "utf-8"
        if self.declared:
            return self.declared
        sample = data[max(0, start - 100) : start + _SAMPLE_BYTES]
        foreign = (word for word in dict.fromkeys(_WORD.findall(sample)) if not word.isascii())
        words = list(islice(foreign, _SAMPLE_WORDS))
        whole_characters = len(re.sub("[\0-\x7f]+", "", data[:_SAMPLE_BYTES].decode(errors="ignore")))
        if whole_characters > sample.decode(errors="replace").count("\ufffd"):
            return "utf-8"  # mostly valid, so decoding will report the damaged line
        pages = self._likely_pages(words)
        readings = {page: [word.decode(page, errors="replace") for word in words] for page in pages}
        alternatives = [page for page in pages if readings[page] != readings[pages[0]]]
        differing = (at for at in range(len(words)) if len({read[at] for read in readings.values()}) > 1)
        shown = next(differing, words.index(max(words, key=len)))
        examples = {page: f"{quoted(read[shown])} in {page}" for page, read in readings.items()}
        # Latin pages differ in a few letters, and the first is by far the commonest. Scripts leave no choice.
        if any(SCRIPTS[page] != SCRIPTS[pages[0]] for page in alternatives):
            line = data.count(b"\n", 0, start) + 1
            both = ", ".join(examples[page] for page in (pages[0], *alternatives))
            raise InputError(f"{label} line {line}: the encoding is in doubt: {both}. {self._fix}")
        self._pages = [page for page in pages if page not in alternatives]
        other = next(
            (page for page in alternatives if readings[page][shown] != readings[pages[0]][shown]), None
        )
        self.guesses.setdefault(
            pages[0],
            f"{label} is not Unicode, and was read as {pages[0]}: {quoted(readings[pages[0]][shown])}"
            f"{f', and not {examples[other]}' if other else ''}. If that is wrong: {self._fix}",
        )
        return pages[0]

    def _likely_pages(self, words: list[bytes]) -> list[str]:
        known = {
            page: sum(name_key(word.decode(page, errors="replace")) in self._expected for word in words)
            for page in SCRIPTS
        }
        pages = likely_pages(words, [page for page in SCRIPTS if known[page] == max(known.values())])
        return [page for page in pages if page in self._pages] or pages


def _encoding_from_bom(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: every ASCII character brings a zero byte, always on the same side.
    even = data[:4000:2].count(0)
    odd = data[1:4000:2].count(0)
    if max(even, odd) > max(2, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None

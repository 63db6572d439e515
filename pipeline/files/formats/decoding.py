"""Turns a file's bytes into text. Where neither the file nor a setting names the encoding, chardet does."""

import codecs
import re
import stat
from collections.abc import Iterable
from pathlib import Path

from railfleet.solvers.errors import InputError

from ...common.safe_text import quoted

SAVE_AS_UTF8 = "Save the file as UTF-8."
SET_ENCODING = "Set `encoding` in instance.yaml, as in `encoding: cp1250`, or save the file as UTF-8."
_CODE_PAGES = ("cp1252", "cp1250", "cp1254", "cp1256", "cp1251")
_WIDE_ENCODINGS = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")
_CONTEXT_BYTES = 1000
_CELL = re.compile(rb'[^,;\t|"\r\n]+')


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
    """Decodes the files of one instance or plan. Those that are not Unicode share one code page."""

    def __init__(self, declared: str | None = None, *, fix: str = SAVE_AS_UTF8) -> None:
        self.warning: str | None = None  # once a code page has been guessed
        self._code_page = declared
        self._candidates = list(_CODE_PAGES)
        self._fix = fix

    def expect(self, names: Iterable[str]) -> None:
        """Notes names that later files will hold, which rules out the code pages that cannot spell them."""
        text = "".join(names)
        fitting = [page for page in self._candidates if text.encode(page, "ignore").decode(page) == text]
        self._candidates = fitting or self._candidates

    def decode(self, data: bytes, label: str) -> str:
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError(f"{label} is a workbook or an archive, not text. Save it as text, in UTF-8.")
        marked = next((encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
        encoding = marked or self._encoding_of(data, label)
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
            # No setting overrules a byte order mark.
            fix = "Retype that line, and save the file as UTF-8." if marked else self._fix
            raise InputError(f"{label} line {line}: the text is not valid {encoding}. {fix}") from None
        text = text.lstrip("\ufeff").removesuffix("\x1a")
        if (position := text.find("\0")) >= 0:
            line = text.count("\n", 0, position) + 1
            raise InputError(f"{label} line {line}: a zero byte, so the file is damaged or is not text")
        return text

    def _encoding_of(self, data: bytes, label: str) -> str:
        if b"\0" in data:
            return _detected(data, _WIDE_ENCODINGS)
        if data.isascii() or data.decode(errors="ignore").encode() == data:
            return "utf-8"
        if self._code_page is None:
            start = next(_BEYOND_ASCII.finditer(data)).start()
            sample = data[max(0, start - _CONTEXT_BYTES) :]  # chardet looks only at the start of a long text
            self._code_page = _detected(sample, self._candidates)
            cell = next(found[0] for found in _CELL.finditer(sample) if not found[0].isascii())
            example = quoted(cell.decode(self._code_page, errors="replace"))
            self.warning = (
                f"{label} is not Unicode, and was read as {self._code_page}: {example}. "
                f"If that is wrong: {self._fix}"
            )
        return self._code_page


def _detected(data: bytes, candidates: Iterable[str]) -> str:
    """UTF-8 if no candidate fits, so that decoding reports the first bad line."""
    import chardet

    found = chardet.detect(data, include_encodings=candidates, compat_names=False, no_match_encoding=None)
    return found["encoding"] or "utf-8"

"""Keeps users' text as text: in spreadsheets, paths, MLflow keys and messages."""

import hashlib
import re

# Leading apostrophes match too, or a name that starts with '= would lose one when read back.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r])")
_PLAIN_NAME = re.compile(r"[A-Za-z0-9](?:[A-Za-z0-9_-]|\.(?=[A-Za-z0-9])){0,63}")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_DIGEST_AT_END = re.compile(r"-[0-9a-f]{12}\Z")
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def spreadsheet_text(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def plain_text(cell: str) -> str:
    """The inverse of `spreadsheet_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def safe_name(text: str) -> str:
    """A unique name of at most 64 bytes for `text`, safe in a path and in an MLflow key."""
    if (
        _PLAIN_NAME.fullmatch(text)
        and not _WINDOWS_DEVICE.fullmatch(text)
        and not _DIGEST_AT_END.search(text)
    ):
        return text
    readable = re.sub(r"\W+", "_", text).strip("_").encode()[:50].decode(errors="ignore")
    digest = hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:12]
    return f"{readable or 'name'}-{digest}"


def quoted(value: object) -> str:
    """A value for a message: in quotes, shortened, and with control characters escaped."""
    text = str(value)
    text = text if len(text) <= 60 else f"{text[:57]}..."
    return '"' + CONTROL.sub(lambda found: ascii(found[0])[1:-1], text) + '"'

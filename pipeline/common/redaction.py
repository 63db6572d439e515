"""Keeps passwords out of everything that is shown or stored."""

import re
from typing import Any

# Greedy up to the last "@", because an unescaped password may hold one.
_USER_PASSWORD = re.compile(r"(://[^\s:/@]*:)\S*@")
_QUERY_SECRET = re.compile(r"([?&;](?:\w*password|pwd|\w*token|\w*secret)=)[^\s&;'\"]+", re.IGNORECASE)


def redact(text: str) -> str:
    """`text` with the password of every URI in it hidden."""
    return _QUERY_SECRET.sub(r"\1***", _USER_PASSWORD.sub(r"\1***@", text))


def redact_all(value: Any) -> Any:
    """A copy of plain data, with every text in it redacted."""
    if isinstance(value, dict):
        return {key: redact_all(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [redact_all(item) for item in value]
    return redact(value) if isinstance(value, str) else value

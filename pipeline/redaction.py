"""Keeps passwords out of everything that is shown or stored."""

import re

# Greedy up to the last "@", because an unescaped password may hold one.
_USER_PASSWORD = re.compile(r"(://[^\s:/@]*:)\S*@")
_QUERY_SECRET = re.compile(r"([?&;](?:\w*password|pwd|\w*token|\w*secret)=)[^\s&;'\"]+", re.IGNORECASE)


def redact(text: str) -> str:
    """`text` with the password of every URI in it hidden."""
    return _QUERY_SECRET.sub(r"\1***", _USER_PASSWORD.sub(r"\1***@", text))

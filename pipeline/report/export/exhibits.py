"""Finds the tables and figures in a report's page, so that the export has whatever the page has."""

import base64
import json
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from itertools import count
from typing import Any

_LONGEST_NAME = 200  # bytes


@dataclass
class Exhibit:
    """A table or a figure."""

    name: str  # of its files
    title: str = ""
    caption: str = ""
    plot: dict[str, Any] | None = None  # plotly.js traces and layout
    height: int = 400  # of the plot on the page, in pixels
    files: dict[str, bytes] = field(default_factory=dict)  # a table's, by ending


def exhibits_of(page: str) -> list[Exhibit]:
    """In the page's order. No two names differ by case alone, which some file systems ignore."""
    parser = _ExhibitParser()
    taken = set[str]()
    parser.feed(page)
    for one in parser.found:
        names = (one.name if number == 1 else f"{one.name}-{number}" for number in count(1))
        one.name = next(name for name in names if name.casefold() not in taken)
        taken.add(one.name.casefold())
    return parser.found


def _readable(subject: str) -> str:
    """The page's own names are cut short, which would hide the point of a sweep. Empty if it is too long."""
    name = "-".join(re.findall(r"\w+(?:\.\w+)*", subject))
    return name if len(name.encode()) <= _LONGEST_NAME else ""


class _ExhibitParser(HTMLParser):
    """Reads what `figure.html` and `table.html` write."""

    def __init__(self) -> None:
        super().__init__()
        self.found: list[Exhibit] = []
        self._open: Exhibit | None = None
        self._text: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        if tag == "figure" and "data-name" in given:
            self._open = Exhibit(_readable(given["data-subject"]) or given["data-name"])
        elif self._open and "download" in given:
            ending = given["download"].rpartition(".")[2]
            self._open.files[ending] = base64.b64decode(given["href"].partition(",")[2])
        elif self._open and given.get("class") == "plot":
            self._open.height = int("".join(filter(str.isdigit, given["style"])))
        self._text = []

    def handle_data(self, data: str) -> None:
        self._text.append(data)

    def handle_endtag(self, tag: str) -> None:
        if not self._open:
            return
        if tag == "h4":
            self._open.title = "".join(self._text)
        elif tag == "figcaption":
            self._open.caption = "".join(self._text)
        elif tag == "script":
            self._open.plot = json.loads("".join(self._text))
        elif tag == "figure":
            self.found.append(self._open)
            self._open = None

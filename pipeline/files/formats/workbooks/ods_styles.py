"""The styles of an OpenDocument spreadsheet, with what each inherits from its parents."""

from xml.etree.ElementTree import Element

from .number_formats import NumberFormat, parse_format
from .package import attributes, local
from .rich_text import Font

STYLE_TAGS = ("style", "date-style")
# The parts of a date style, as the letters of Excel's format codes.
_LETTERS = {
    "day": "d",
    "day-of-week": "ddd",
    "week-of-year": "ww",
    "month": "mmm",
    "quarter": "q",
    "year": "yy",
    "hours": "h",
}
_DEEPEST = 50  # parents may form a loop


class OdsStyles:
    def __init__(self) -> None:
        self._styles: dict[tuple[str, str | None], dict[str, str]] = {}  # by family and name
        self._date_formats: dict[str | None, NumberFormat] = {}
        self._cells: dict[str | None, tuple[NumberFormat | None, Font]] = {}

    def add(self, tag: str, element: Element) -> None:
        found = attributes(element)
        if tag == "date-style":
            calendars = {attributes(part).get("calendar", "gregorian") for part in element} - {"gregorian"}
            letters = " ".join(_LETTERS.get(local(part.tag), "") for part in element)
            code = "".join(f"[~{calendar}]" for calendar in sorted(calendars)) + letters
            self._date_formats[found.get("name")] = parse_format(code)
            return
        for part in element:
            if local(part.tag) in ("text-properties", "table-properties"):
                found |= attributes(part)
        self._styles[found.get("family", "table-cell"), found.get("name", "")] = found

    def cell(self, name: str | None) -> tuple[NumberFormat | None, Font]:
        """A cell style's format, if that is a date's, and its font."""
        if name not in self._cells:
            date_style = self._property("table-cell", name or "Default", "data-style-name")
            font = self.font("table-cell", name or "Default", Font())
            self._cells[name] = self._date_formats.get(date_style or ""), font
        return self._cells[name]

    def font(self, family: str, name: str | None, around: Font) -> Font:
        """What the style leaves open is as in the font `around` it."""
        line = self._property(family, name, "text-line-through-style")
        line = line or self._property(family, name, "text-line-through-type")
        position = self._property(family, name, "text-position")
        return Font(
            around.struck if line is None else line != "none",
            around.raised if position is None else not position.startswith("0"),
        )

    def hides_sheet(self, name: str | None) -> bool:
        return self._property("table", name, "display") == "false"

    def _property(self, family: str, name: str | None, key: str) -> str | None:
        for _ in range(_DEEPEST):
            style = self._styles.get((family, name), {})
            if key in style or not style:
                return style.get(key)
            name = style.get("parent-style-name")
        return None

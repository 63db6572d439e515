"""Finds a table's header among titles, and its columns under any spelling."""

from collections.abc import Iterable
from itertools import islice

from railfleet.solvers.errors import InputError

from ...common.safe_text import quoted
from .. import limits
from ..names import heading_key, nearest_heading
from ..problems import Problems
from ..schema import Layout
from .cells import Row, is_blank


def find_header(rows: Iterable[Row], layout: Layout) -> tuple[int, int]:
    """The position of the first row with the most known headings, and how many it has."""
    known = {heading_key(name) for field in layout.fields for name in (field.name, *field.aliases)}
    best = (0, 0)
    for position, row in enumerate(islice(rows, limits.ROWS_ABOVE_HEADER + 1)):
        found = len(known.intersection(heading_key(str(cell)[:100]) for cell in row[: limits.COLUMNS]))
        best = (position, found) if found > best[1] else best
    return best


def warn_of_data_above(label: str, titles: list[Row], headings: int, problems: Problems) -> None:
    """Warns of data above the header, as happens when a sheet is sorted with its header row."""
    for number, row in enumerate(titles, 1):
        cells = [str(cell).strip() for cell in row if not is_blank(cell)]
        if len(cells) >= max(2, headings) and any(cell[0].isdigit() for cell in cells):
            problems.warn(
                f"{label} row {number} is above the header, so it is ignored. Move it if it is data."
            )
            return


def no_header(label: str, layout: Layout, top: list[Row]) -> str:
    needed = ", ".join(field.name for field in layout.fields if field.required)
    for number, row in enumerate(top, 1):
        if cells := [str(cell) for cell in row if not is_blank(cell)]:
            found = quoted(", ".join(cells))
            return f"{label} row {number}: no header. Found {found}. Add a row of headings: {needed}."
    return f"{label} is empty. It needs a row of headings: {needed}."


def match_headings(place: str, header: list[str], layout: Layout, problems: Problems) -> dict[str, int]:
    keys = [heading_key(heading[:100]) for heading in header]
    places, faults = {}, []
    for column in layout.fields:
        key = next((k for k in map(heading_key, (column.name, *column.aliases)) if k in keys), None)
        if key is not None:
            places[column.name] = keys.index(key)
            if keys.count(key) > 1:
                faults.append(f"{place}: the column {column.name} is there twice. Remove or rename one.")
    absent = [column.name for column in layout.fields if column.name not in places]
    spare = [heading for position, heading in enumerate(header) if position not in places.values()]
    # `km (thousands)` is suggested for `km` but not accepted, since the unit may change the values.
    meant = {nearest_heading(heading.split("(")[0], absent): heading for heading in spare}
    for name in absent:
        if layout[name].required:
            fix = f"Rename {quoted(meant[name])} if that is it." if name in meant else "Add it."
            faults.append(f"{place}: the column {name} is missing. {fix}")
        elif name in meant:
            problems.warn(f'{place}: the column {quoted(meant[name])} is ignored. Did you mean "{name}"?')
    if faults:
        raise InputError(*faults)
    return places

"""Finds a table's header among titles, and its columns under any spelling."""

from collections.abc import Iterable
from itertools import islice

from railfleet.solvers.errors import InputError

from ...common.formatting import joined
from ...common.safe_text import quoted
from .. import limits
from ..names import heading_key, nearest_heading
from ..problems import listed
from ..schema import FieldSpec, Layout
from .cells import Row, is_blank


def heading_keys(field: FieldSpec) -> list[str]:
    """The headings that stand for a field, best first."""
    return [
        heading_key(name) for name in ([field.heading] if field.heading else [field.name, *field.aliases])
    ]


def find_header(rows: Iterable[Row], layout: Layout) -> tuple[int, int]:
    """The position of the first row with the most known headings, and how many it has."""
    known = {key for field in layout.fields for key in heading_keys(field)}
    best = (0, 0)
    for position, row in enumerate(islice(rows, limits.ROWS_ABOVE_HEADER + 1)):
        found = len(known.intersection(heading_key(str(cell)[:100]) for cell in row[: limits.COLUMNS]))
        best = (position, found) if found > best[1] else best
    return best


def has_required_headings(top: Iterable[Row], layout: Layout) -> bool:
    needed = tuple(field for field in layout.fields if field.required)
    return len(needed) > 1 and find_header(top, Layout("", needed))[1] >= len(needed)


def no_header_message(label: str, layout: Layout, top: list[Row]) -> str:
    names = [field.heading or field.name for field in layout.fields if field.required]
    needed = ", ".join([*names, *filter(None, [joined(layout.one_of, "or")])])
    filled = [[str(cell) for cell in row if not is_blank(cell)] for row in top]
    if not any(filled):
        return f"{label} is empty. It needs a row of headings: {needed}."
    cells = max(filled, key=len)  # titles are shorter than the header
    mapping = _mapping_advice(layout, layout.fields[0].name, "YOUR HEADING")
    return (
        f"{label} row {filled.index(cells) + 1}: no header. Found {_found(cells)}. "
        f"Add a row of headings: {needed}{mapping}."
    )


def match_headings(place: str, header: list[str], layout: Layout) -> dict[str, int]:
    keys = [heading_key(heading[:100]) for heading in header]
    places: dict[str, int] = {}
    faults = []
    # A heading that the settings give to one field cannot also serve another.
    for column in sorted(layout.fields, key=lambda field: not field.heading):
        key = next(
            (k for k in heading_keys(column) if k in keys and keys.index(k) not in places.values()), None
        )
        if key is not None:
            places[column.name] = keys.index(key)
            if keys.count(key) > 1:
                faults.append(f"{place}: the column {column.name} is there twice. Remove or rename one.")
    absent = [column for column in layout.fields if column.name not in places]
    spare = [heading for position, heading in enumerate(header) if position not in places.values()]
    # `km (thousands)` is suggested for `km` but not accepted, since the unit may change the values.
    misspelt = {
        nearest_heading(heading.split("(")[0], (c.name for c in absent)): heading for heading in spare
    }
    found = f"Found {_found([heading for heading in header if heading])}."
    lacks_all = bool(layout.one_of) and not any(
        name in places or layout[name].heading for name in layout.one_of
    )
    for column in absent:
        name = column.name
        if column.heading:
            faults.append(
                f"{place}: the column {quoted(column.heading)} is missing, which `columns` in "
                f"{layout.settings} gives for {name}. {found} Change the setting."
            )
        elif column.required or (lacks_all and name == layout.one_of[0]):
            what = name if column.required else f"{', or '.join(layout.one_of)},"
            fix = f"Rename {quoted(misspelt[name])} to {name} if that is it" if name in misspelt else "Add it"
            mapping = _mapping_advice(layout, name, misspelt.get(name, "YOUR HEADING"))
            faults.append(f"{place}: the column {what} is missing. {found} {fix}{mapping}.")
    if faults:
        raise InputError(*faults)
    return dict(sorted(places.items(), key=lambda pair: layout.fields.index(layout[pair[0]])))


def _found(headings: list[str]) -> str:
    return listed(map(quoted, headings), most=12)


def _mapping_advice(layout: Layout, name: str, heading: str) -> str:
    if layout.settings is None:
        return ""
    if " sheet " in layout.settings:
        return f", or add the key columns.{layout.name}.{name} to {layout.settings}, with {quoted(heading)}"
    return f", or set `columns: {{{layout.name}: {{{name}: {quoted(heading)}}}}}` in {layout.settings}"

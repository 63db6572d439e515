"""Doubts in a matrix of distances: a 0 between two stations, and a name that is spelt in two ways."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from math import comb, isclose

from ...common.safe_text import quoted
from ..doubts import Doubt
from ..formats.cells import Cell, is_blank
from ..names import is_one_slip, name_key
from ..problems import listed
from .numbers import number_readings
from .table import EncodedColumn, InputTable

_MOST_NAMES_COMPARED = 50


def check_one_sided_names(table: InputTable, headings: Sequence[Cell]) -> None:
    """Half a matrix has its first and its last station on one side only, so that alone is no doubt."""
    (side,) = table.columns.values()
    across = {name_key(str(cell)): cell for cell in headings if not is_blank(cell)}
    down = {name_key(str(cell)): cell for cell in side.values if not is_blank(cell)}
    only_across = [key for key in across if key not in down]
    only_down = [key for key in down if key not in across]
    for top, left in product(only_across[:_MOST_NAMES_COMPARED], only_down[:_MOST_NAMES_COMPARED]):
        if is_one_slip(top, left):
            place = table.show(next(iter(table.columns)), side.values.index(down[left]))
            cause = f"{place} heads a row, and {quoted(across[top])} a column. Spell them alike."
            table.problems.doubt(Doubt.STATION_NAMES, table.layout.name, cause, "read them as two stations")
            return
    odd = [*(across[key] for key in only_across), *(down[key] for key in only_down)]
    if odd and len(across.keys() & down.keys()) > len(odd) / 2:
        table.problems.warn(
            f"{table.label}: on one side of the matrix only, and taken for a station: "
            f"{listed(map(quoted, odd))}"
        )


def check_zeros(table: InputTable, headings: Sequence[Cell], columns: Sequence[EncodedColumn]) -> None:
    """A 0 means no track in a matrix of neighbours, and two yards at one place in one of all distances."""
    (side,) = table.columns.values()
    names = [name_key(str(side.values[code])) for code in side.codes.tolist()]
    km: dict[str, dict[str, float]] = defaultdict(dict)
    zeros: dict[frozenset[str], tuple[int, Cell]] = {}  # with the position of the row, and the heading
    for heading, column in zip(headings, columns, strict=True):
        there = name_key(str(heading))
        numbers = [min(number_readings(cell).values(), default=None) for cell in column.values]
        for position, (here, code) in enumerate(zip(names, column.codes.tolist(), strict=True)):
            if here == there or (number := numbers[code]) is None:
                continue
            if number:
                km[here][there] = km[there][here] = number
            else:
                zeros.setdefault(frozenset((here, there)), (position, heading))
    # The other half of the matrix may give the distance.
    zeros = {pair: place for pair, place in zeros.items() if min(pair) not in km[max(pair)]}
    pairs = comb(len({*names, *(name_key(str(heading)) for heading in headings)}), 2)
    given = sum(map(len, km.values())) // 2
    has_another_mark_for_no_track = pairs - given - len(zeros) > len(zeros)
    is_nearly_full = given > pairs * 2 / 3
    for pair, (position, heading) in zeros.items():
        seem_one_place = given > pairs / 2 and _are_equally_far(*(km[name] for name in pair))
        if has_another_mark_for_no_track or is_nearly_full or seem_one_place:
            cause = (
                f"{table.place(position)}: 0 km from {quoted(side.values[side.codes[position]])} to "
                f"{quoted(heading)} could mean one place, or no track. For one place, write a short "
                "distance such as 0.1. For no track, write a dash."
            )
            table.problems.doubt(Doubt.ZERO_DISTANCES, table.layout.name, cause, "read every 0 as no track")
            return


def _are_equally_far(first: dict[str, float], second: dict[str, float]) -> bool:
    """Whether two stations have about the same distances to the others."""
    return first.keys() == second.keys() and all(
        isclose(first[other], second[other], rel_tol=0.03, abs_tol=1) for other in first
    )

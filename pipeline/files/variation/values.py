"""The values of a varied key: a number, or a factor such as `x1.2`."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np

from railfleet.solvers.core.settings import require
from railfleet.solvers.problem.instance import Floats

from ...common.safe_text import quoted
from ..formats.yaml_reader import parse_value
from ..schema import FieldSpec

MOST_POINTS = 2000
_FACTOR = re.compile(r"[x×]\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)", re.IGNORECASE)
_PERCENTAGE = re.compile(r"(\d+\.?\d*)\s*%")

Changes = dict[str, Any]  # a value for each key, as it was written


def varied_setting(key: str) -> tuple[str, str] | None:
    """The label and the setting in `algorithms.LABEL.SETTING`. None for a key of the instance."""
    section, dot, rest = key.partition(".")
    label, _, name = rest.rpartition(".")
    return (label, name) if section == "algorithms" and dot else None


def factor_of(value: object) -> float | None:
    found = _FACTOR.fullmatch(value) if isinstance(value, str) else None
    return float(found[1]) if found else None


def checked_values(values: object) -> list[Any]:
    listed = values if isinstance(values, list) else [values]
    require(listed, "list one value or more, as in [1, 2] or [x0.8, x1.2]")
    for value, following in pairwise(listed):  # YAML reads [x0,9] as the two values x0 and 9
        require(
            not (factor_of(value) == 0 and "." not in shown(value) and isinstance(following, int)),
            f"{value},{following} could be one factor, but a comma separates values. Write it with a point",
        )
    for at, value in enumerate(listed):
        require(value not in listed[:at], f"{shown(value)} is listed twice")
    return listed


def typed_values(text: str) -> list[Any]:
    """The values of `--vary KEY=A,B,C`. Commas separate them, so one inside a number is a doubt."""
    if text.startswith("["):
        return checked_values(parse_value(text))
    texts = text.split(",")
    for before, after in pairwise(texts):
        require(
            not _is_split_number(before.strip(), after),
            f"{quoted(f'{before},{after}')} could be one number, but a comma separates values. Write "
            f"decimals with a point and 1000 without a comma. For several values, write [{', '.join(texts)}]",
        )
    return checked_values([parse_value(one) for one in texts])


def _is_split_number(before: str, after: str) -> bool:
    """True for x0,9 and 92,5% and 1,000 and 0,05, whose halves make no sense as two values."""
    if not re.fullmatch(r"[x×]?\s*\d+", before, re.IGNORECASE) or not re.fullmatch(r"\d+%?", after):
        return False
    is_factor = factor_of(before) is not None
    has_leading_zero = len(after.rstrip("%")) > 1 and after.startswith("0")
    is_percentage = after.endswith("%") and int(before.lstrip("xX×")) > 1
    return is_factor or has_leading_zero or is_percentage


def combinations_of(vary: Mapping[str, Sequence[Any]]) -> list[Changes]:
    """The last key changes fastest."""
    count = math.prod(map(len, vary.values()))
    require(count <= MOST_POINTS, f"the keys make {count:,} combinations, over the limit of {MOST_POINTS:,}")
    return [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]


def shown(value: object) -> str:
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def point_name(name: str, changes: Mapping[str, Any]) -> str:
    values = ", ".join(f"{key}={shown(value)}" for key, value in changes.items())
    return f"{name} [{values}]" if changes else name


def changed_cells(cells: Floats, value: object, field: FieldSpec, clearable: bool = False) -> Floats:
    """Within the range that the files allow. An empty cell is NaN, and stays empty under a factor."""
    if value is None and clearable:
        return np.full(len(cells), np.nan)
    if (factor := factor_of(value)) is not None:
        require(not np.isnan(cells).all(), f"{field.name} is empty, so {value} has nothing to scale")
        new = _scaled(cells, factor, field)
    else:
        number = _number(value, field)
        require(not field.whole or number.is_integer(), f"{field.name} must be a whole number, not {value}")
        new = np.full(len(cells), number)
    for outside in new[(new < field.low) | (new > field.high)][:1]:
        limits = f"from {field.low:,g} to {field.high:,.0f}"
        require(False, f"{field.name} must be {limits}, and {value} makes it {outside:,.10g}")
    return new


def _number(value: object, field: FieldSpec) -> float:
    if field.share and isinstance(value, str) and (found := _PERCENTAGE.fullmatch(value)):
        return float(found[1]) / 100
    numeric = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
    require(numeric, f"{quoted(shown(value))} is neither a number nor a factor such as x1.2")
    return float(value)  # type: ignore[arg-type]


def _scaled(cells: Floats, factor: float, field: FieldSpec) -> Floats:
    if not field.whole:
        # 100 × 1.1 is 110, not 110.00000000000001. Large amounts have no such digits to spare.
        return cells if factor == 1 else np.where(cells < 1e9, np.round(cells * factor, 9), cells * factor)
    if field.adds_up:  # rounded one by one, small orders would not change at all
        return np.diff(np.floor(cells.cumsum() * factor + 0.5), prepend=0)
    return np.floor(cells * factor + 0.5)

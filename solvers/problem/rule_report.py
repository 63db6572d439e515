"""What a rule says of a valid plan, as plain data. The pipeline formats it, for the terminal and the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from .arrays import Floats, Ints

OWNERSHIP = "Owning and hiring"  # the heading of the section that opens with the wagons to own


@dataclass(frozen=True)
class Worths:
    """What the solver found out about the limits, beside its plan. The mappings are those of its `Result`."""

    measure: Literal["score", "profit"] = "score"  # what was maximised
    limits: Mapping[tuple[int, str], float] = field(default_factory=dict)
    promises: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Sentence:
    """A template for `str.format`. A field's format is `share`, `money`, `name`, or `counted` and a noun.

    So "It runs {runs:counted train}, {fill:share} full." reads "It runs 12 trains, 93.0% full."
    """

    template: str
    values: Mapping[str, Any]


@dataclass(frozen=True)
class FigureColumn:
    title: str
    values: Sequence[Any]  # None where there is no figure
    unit: Literal["name", "count", "share", "money", "any"] = "name"


@dataclass(frozen=True)
class FigureTable:
    name: str
    title: str
    columns: Sequence[FigureColumn]
    note: str = ""
    rows_in_terminal: int | None = None  # None for all


@dataclass(frozen=True, eq=False)
class Bars:
    label: str
    counts: Ints
    tone: Literal["main", "second", "spare", "warning"] = "main"


@dataclass(frozen=True, eq=False)
class DayChart:
    """Bars that are stacked on each day, under a line if there is a `limit`."""

    name: str
    title: str
    unit: str
    bars: Sequence[Bars]
    days: Ints | None = None  # None for all
    limit: Ints | None = None
    size: Literal["whole", "half", "small"] = "whole"


@dataclass(frozen=True, eq=False)
class UseGrid:
    """`used` and `allowed` are limits by days, with NaN where a limit does not hold."""

    name: str
    title: str
    limits: Sequence[str]
    used: Floats
    allowed: Floats
    note: str = ""


@dataclass(frozen=True, eq=False)
class RuleReport:
    """All that one rule adds to the outputs of a solve.

    Attributes:
        heading: Of its section on the page. With `OWNERSHIP`, it joins that section.
        order: Reports are shown from the lowest to the highest, and then by the rule's name.
        figures: For the JSON, by key.
        records: For the JSON, by key: columns that become a record for each row, with names and dates.
        sentences: For the findings at the top.
        exhibits: Tables and charts. The terminal shows the tables.
        sheets: Files beside the plan, by name. Each has a record for each row.
    """

    heading: str
    order: int = 100
    figures: Mapping[str, Any] = field(default_factory=dict)
    records: Mapping[str, Mapping[str, np.ndarray]] = field(default_factory=dict)
    sentences: Sequence[Sentence] = ()
    exhibits: Sequence[FigureTable | DayChart | UseGrid] = ()
    sheets: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)

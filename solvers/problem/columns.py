"""Names for the columns of a plan's arrays. `MoveColumns.of(plan.moves).loaded` is a view of one column."""

from dataclasses import dataclass, fields
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Ints


@dataclass(frozen=True, eq=False)
class Columns:
    """A subclass has a field for each column, in the order of the array. All have the same length."""

    @classmethod
    @cache
    def names(cls) -> tuple[str, ...]:
        return tuple(field.name for field in fields(cls))

    @classmethod
    def of(cls, rows: ArrayLike) -> Self:
        return cls(*np.asarray(rows).reshape(-1, len(cls.names())).T)

    @classmethod
    @cache
    def none(cls) -> Self:
        return cls.of(np.zeros(0, dtype=np.int64))

    @classmethod
    def joined(cls, *parts: Self) -> Self:
        filled = [part for part in parts if len(part)] or [cls.none()]
        if len(filled) == 1 and type(filled[0]) is cls:  # a subclass has further columns
            return filled[0]
        return cls(*(np.concatenate([getattr(part, name) for part in filled]) for name in cls.names()))

    @property
    def rows(self) -> Ints:
        """A new array, with a row for each entry."""
        return np.array(list(vars(self).values())).T.copy()

    def __getitem__(self, kept: np.ndarray) -> Self:
        """The entries that a mask or an array of positions picks."""
        return type(self)(*[column[kept] for column in vars(self).values()])

    def __len__(self) -> int:
        return len(getattr(self, self.names()[0]))


@dataclass(frozen=True, eq=False)
class MoveKeys(Columns):
    """What tells one move from another."""

    day: Ints
    origin: Ints
    destination: Ints
    wagon_type: Ints

    @property
    def keys(self) -> Ints:
        return np.column_stack([self.day, self.origin, self.destination, self.wagon_type])


@dataclass(frozen=True, eq=False)
class MoveColumns(MoveKeys):
    """`Plan.moves`."""

    loaded: Ints
    empty: Ints

    @property
    def wagons(self) -> Ints:
        return self.loaded + self.empty


@dataclass(frozen=True, eq=False)
class ChangeColumns(MoveKeys):
    """The moves of two plans, side by side."""

    loaded_before: Ints
    empty_before: Ints
    loaded: Ints
    empty: Ints

    @property
    def wagons_changed(self) -> Ints:
        return np.abs(self.loaded - self.loaded_before) + np.abs(self.empty - self.empty_before)


@dataclass(frozen=True, eq=False)
class TrainColumns(Columns):
    """`Plan.tables["trains"]`."""

    day: Ints
    origin: Ints
    destination: Ints
    trains: Ints

    @property
    def keys(self) -> Ints:
        return np.column_stack([self.day, self.origin, self.destination])


@dataclass(frozen=True, eq=False)
class HireColumns(Columns):
    """`Plan.tables["hires"]`."""

    day: Ints
    station: Ints
    wagon_type: Ints
    hired: Ints
    returned: Ints


@dataclass(frozen=True, eq=False)
class TrainChanges(Columns):
    """The trains of two plans, side by side."""

    day: Ints
    origin: Ints
    destination: Ints
    trains_before: Ints
    trains: Ints


@dataclass(frozen=True, eq=False)
class HireChanges(Columns):
    """The hires of two plans, side by side."""

    day: Ints
    station: Ints
    wagon_type: Ints
    hired_before: Ints
    returned_before: Ints
    hired: Ints
    returned: Ints

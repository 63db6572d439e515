"""Declares and validates settings: a solver's, a search space's, a command's and an experiment file's."""

import json
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from numbers import Real
from typing import Annotated, Any

import numpy as np

from ..errors import InputError, suggestion

Settings = dict[str, Any]

_LARGEST_WHOLE = 10**18
_LONGEST_SHOWN = 60
_KINDS = {
    int: "a whole number",
    float: "a number",
    Real: "a number",
    bool: "true or false",
    str: "a text",
    object: "a finite number, a text, true, false, or a list of them",
}


@dataclass(frozen=True)
class Setting:
    """One setting's type, default and range.

    `kind` is int, float, bool or str; `Real` for a number that may be whole or not; or `object` for any
    value that JSON can hold. None is allowed when it is the default, or with `nullable`.
    An `implicit` setting is in a run's settings only if given, so runs stored before it existed still resume.
    """

    kind: type
    default: Any = None
    _: KW_ONLY
    least: float | None = None
    above: float | None = None
    most: float | None = None
    below: float | None = None
    choices: tuple[str, ...] = ()
    nullable: bool = False
    example: str = ""
    implicit: bool = False

    def checked(self, name: str, value: Any) -> Any:
        """`value` as plain Python data. Raises `InputError`, in which the setting is called `name`."""
        value = plain(value)
        # Importing pydantic takes a tenth of a second, which a command with no options should not pay.
        if (value is None and self.nullable) or (type(value) is type(self.default) and value == self.default):
            return value
        try:
            valid = self._adapter.validate_python(value)
        except ValueError:
            example = f", such as {self.example}" if self.example else ""
            raise InputError(f"{name} must be {self._wanted}{example}, not {_shown(value)}") from None
        if self.choices and value not in self.choices:
            raise InputError(f"unknown {name} {_quoted(value)}. {suggestion(value, self.choices)}")
        # A float is kept as it was written, since 600 and 600.0 give a run different keys.
        return valid if self.kind is int else value

    @cached_property
    def _adapter(self) -> Any:
        from pydantic import AfterValidator, BeforeValidator, Field, JsonValue, TypeAdapter

        limits: dict[str, Any] = {"ge": self.least, "gt": self.above, "le": self.most, "lt": self.below}
        if self.kind is int:
            limits["le"] = _LARGEST_WHOLE if self.most is None else self.most
            return TypeAdapter(Annotated[int, Field(strict=True, **limits), BeforeValidator(_as_whole)])
        if self.kind in (float, Real):
            return TypeAdapter(Annotated[float, Field(strict=True, allow_inf_nan=False, **limits)])
        if self.kind is object:
            return TypeAdapter(Annotated[JsonValue, AfterValidator(lambda v: json.dumps(v, allow_nan=False))])
        return TypeAdapter(self.kind, config={"strict": True})

    @property
    def _wanted(self) -> str:
        words = [_KINDS[self.kind]]
        top = self.most if self.below is None else self.below
        if self.least is not None and top is not None:
            words.append(f"from {self.least:,} to {'' if self.below is None else 'under '}{top:,}")
        elif self.least is not None:
            words.append(f"of {self.least:,} or more" + (", up to 1e18" if self.kind is int else ""))
        elif self.above is not None:
            words.append(f"above {self.above:,}" + ("" if top is None else f" and below {top:,}"))
        return " ".join(words)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_adapter"}


def problems_of(declared: Mapping[str, Setting], values: Mapping[str, Any]) -> dict[str, str]:
    """What is wrong with `values`, by the name of the setting at fault."""
    problems = {}
    for name, value in values.items():
        try:
            require(name in declared, f"unknown setting {_quoted(name)}. {suggestion(str(name), declared)}")
            declared[name].checked(name, value)
        except InputError as error:
            problems[name] = str(error).strip()
    return problems


def plain(value: Any) -> Any:
    """A copy in which numpy's numbers and arrays, and tuples, are Python's numbers and lists."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def require(holds: object, rule: str) -> None:
    if not holds:
        raise InputError(rule)


def _as_whole(value: Any) -> Any:
    """1e4 is a float in Python and in YAML."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _shown(value: Any) -> str:
    """A number in quotes is text, and would look right in the message."""
    return f"the text {_quoted(value)}" if isinstance(value, str) else _quoted(value)


def _quoted(value: Any) -> str:
    text = str(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."

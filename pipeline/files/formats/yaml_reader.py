"""Reads YAML into plain values, and remembers the line of each.

Only `true`, `false`, `null` and plain numbers have a type. `no`, `007`, `1:30` and dates stay text, and so
does every key.
"""

import copy
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from railfleet.solvers.errors import InputError

from ...common.safe_text import quoted
from .. import limits
from .decoding import SAVE_AS_UTF8, Decoder, known_encoding, read_bytes

Keys = tuple[str | int, ...]

_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9]{0,99}|[1-9][0-9]{0,2}(_[0-9]{3}){1,30})")
_FRACTION = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_SPECIAL_FLOATS = (".inf", "+.inf", "-.inf", ".nan")
# Text copied from a web page has no-break spaces in its indentation and after its keys.
_PASTED_SPACES = re.compile(r"^[ \u00a0-]*+(?:[\w.-]++:[ \u00a0]+)?", re.MULTILINE)
_DECLARED_ENCODING = re.compile(rb"""(?:^|[\r\n])encoding *: *["']?([\w-]+)""")


@dataclass(frozen=True)
class Document:
    name: str
    data: dict[str, Any]
    lines: dict[Keys, int] = field(default_factory=dict)
    spellings: dict[Keys, str] = field(default_factory=dict)  # single values as typed: 1.10 is not 1.1

    def where(self, *keys: str | int) -> str:
        """The file and line of a value, or of its nearest parent. List items go by position."""
        while keys and keys not in self.lines:
            keys = keys[:-1]
        return f"{self.name} line {self.lines[keys]}" if keys else self.name


def load_yaml(path: Path | str, *, encoding_fix: str = SAVE_AS_UTF8) -> Document:
    path = Path(path)
    data = read_bytes(path, limits.YAML_BYTES)
    declared = _DECLARED_ENCODING.search(data)
    decoder = Decoder(known_encoding(declared[1].decode()) if declared else None, fix=encoding_fix)
    text = _PASTED_SPACES.sub(lambda found: found[0].replace("\u00a0", " "), decoder.decode(data, path.name))
    builder = _Builder(text, path.name)
    value = builder.build()
    if value is not None and not isinstance(value, dict):
        raise InputError(f"{path.name} line 1: expected lines of `key: value`, with a space after the colon")
    return Document(path.name, value or {}, builder.lines, builder.spellings)


def parse_assignment(assignment: str) -> tuple[str, object]:
    key, equals, value = assignment.partition("=")
    if not equals or not key.strip():
        raise InputError(
            f"--set {quoted(assignment)} must be KEY=VALUE, as in population=56 or tuning.repeats=5"
        )
    return key.strip(), parse_value(value)


def parse_value(text: str) -> object:
    """The VALUE of `--set KEY=VALUE`: a list, a mapping or a quoted text as in YAML, or one plain value."""
    text = text.strip()
    return _Builder(text, quoted(text)).build() if text.startswith(("[", "{", '"', "'")) else _scalar(text)


def _scalar(text: str) -> object:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if text.lower() in _SPECIAL_FLOATS:
        return float(text.replace(".", ""))
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _FRACTION.fullmatch(text) else text


class _Builder:
    """Builds values from the parser's events, to check the limits before any alias is expanded."""

    def __init__(self, text: str, name: str) -> None:
        self.lines: dict[Keys, int] = {}
        self.spellings: dict[Keys, str] = {}
        self._text = text
        self._name = name
        self._events: Iterator[Any] = yaml.parse(text, yaml.SafeLoader)
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its size and its depth
        self._values = 0
        self._repeats: list[str] = []

    def build(self) -> Any:
        value = None
        try:
            for event in self._events:
                if isinstance(event, yaml.DocumentStartEvent):
                    later = self._value(next(self._events), ())
                    if value is not None and later is not None:
                        raise self._error(event, "a second document starts here. Remove the `---`.")
                    value = later if value is None else value
        except yaml.MarkedYAMLError as error:
            raise InputError(self._syntax_problem(error)) from None
        except yaml.reader.ReaderError as error:
            line = self._text.count("\n", 0, error.position) + 1
            raise InputError(f"{self._name} line {line}: a control character. Remove it.") from None
        except (ValueError, OverflowError):
            raise InputError(f"{self._name}: a backslash escape or a directive is out of range") from None
        if self._repeats:
            raise InputError(*self._repeats[: limits.SHOWN_PROBLEMS])
        return value

    def _value(self, event: Any, keys: Keys) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"*{event.anchor} names no anchor that is complete above it")
            value, size, depth = self._anchors[event.anchor]
            self._count(event, size, len(keys) + depth)
            return copy.deepcopy(value)
        before = self._values
        self._count(event, 1, len(keys))
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise self._error(event, f"the tag {quoted(event.tag)} is not supported. Write a plain value.")
        if isinstance(event, yaml.ScalarEvent):
            self.spellings[keys] = event.value
            value = event.value if event.style or event.tag else _scalar(event.value)
        else:
            value = self._mapping(keys) if isinstance(event, yaml.MappingStartEvent) else self._list(keys)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before, _depth(value))
        return value

    def _list(self, keys: Keys) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            self.lines[*keys, len(items)] = _line(event)
            items.append(self._value(event, (*keys, len(items))))
        return items

    def _mapping(self, keys: Keys) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text")
            key = event.value
            if key in own:
                cause = f"{quoted(key)} is given twice, first on line {self.lines[*keys, key]}. Keep one."
                self._repeats.append(str(self._error(event, cause)))
            self.lines.setdefault((*keys, key), _line(event))
            value = self._value(next(self._events), (*keys, key))
            if key != "<<" or event.style:
                own[key] = value
                continue
            for defaults in value if isinstance(value, list) else [value]:
                if not isinstance(defaults, dict):
                    raise self._error(event, "`<<` merges only mappings")
                merged = defaults | merged
        return merged | own

    def _count(self, event: Any, values: int, depth: int) -> None:
        self._values += values
        if depth > limits.YAML_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {limits.YAML_DEPTH} levels")
        if self._values > limits.YAML_VALUES:
            raise self._error(event, f"over the limit of {limits.YAML_VALUES:,} values, aliases included")

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._name} line {_line(event)}: {cause}")

    def _syntax_problem(self, error: yaml.MarkedYAMLError) -> str:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = f"not valid YAML: {error.problem}"
        if error.context_mark and error.context_mark.line + 1 != line:
            cause += f", {error.context} from line {error.context_mark.line + 1}"
        if "'\\t'" in cause:
            cause += ". Use spaces, not tabs."
        elif "mapping values" in cause:
            cause += ". Check the indentation, and put text that holds a colon in quotes."
        return f"{self._name} line {line}: {cause}"


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _depth(value: object) -> int:
    children = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return max((1 + _depth(child) for child in children), default=0)

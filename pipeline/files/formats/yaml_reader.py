"""Reads YAML into plain values, and remembers the line of each.

Only `true`, `false`, `null` and plain numbers have a type. `no`, `007`, `1:30` and dates stay text, and so
does every key.
"""

import re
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
_TOO_DEEP = f"nested deeper than the limit of {limits.YAML_DEPTH} levels"
_DECLARED_ENCODING = re.compile(rb"""(?:^|[\r\n])encoding *: *["']?([\w-]+)""")


@dataclass(frozen=True)
class Document:
    name: str
    data: dict[str, Any]
    lines: dict[Keys, int] = field(default_factory=dict)
    spellings: dict[Keys, str] = field(default_factory=dict)  # single values as typed: 1.10 is not 1.1
    in_quotes: set[Keys] = field(default_factory=set)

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
    return Document(path.name, value or {}, builder.lines, builder.spellings, builder.in_quotes)


def parse_mapping(text: str) -> Document:
    """The pairs of a text such as `a: 1, b: 2`, with or without braces. Empty if it is no such text."""
    builder = _Builder(text if text.startswith("{") else f"{{{text}}}", "")
    try:
        value = builder.build() if ":" in text else None
    except InputError:
        value = None
    return Document("", value if isinstance(value, dict) else {}, {}, builder.spellings, builder.in_quotes)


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


class _Loader(yaml.BaseLoader):
    """Leaves a node without a tag as it is, so that a tag that was written can be told."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        return ""


class _Builder:
    """Builds values from PyYAML's nodes. An alias is the same node again, so the caps count it each time."""

    def __init__(self, text: str, name: str) -> None:
        self.lines: dict[Keys, int] = {}
        self.spellings: dict[Keys, str] = {}
        self.in_quotes: set[Keys] = set()
        self._text = text
        self._name = name
        self._values = 0
        self._repeats: list[str] = []

    def build(self) -> Any:
        documents = [(node, self._value(node, ())) for node in self._documents()]
        filled = [(node, value) for node, value in documents if value is not None]
        if len(filled) > 1:
            raise self._error(filled[1][0], "a second document starts here. Remove the `---`.")
        if self._repeats:
            raise InputError(*list(dict.fromkeys(self._repeats))[: limits.SHOWN_PROBLEMS])
        return filled[0][1] if filled else None

    def _documents(self) -> list[yaml.Node]:
        try:
            return list(yaml.compose_all(self._text, _Loader))
        except yaml.MarkedYAMLError as error:
            raise InputError(self._syntax_problem(error)) from None
        except yaml.reader.ReaderError as error:
            line = self._text.count("\n", 0, error.position) + 1
            raise InputError(f"{self._name} line {line}: a control character. Remove it.") from None
        except (ValueError, OverflowError):
            raise InputError(f"{self._name}: a backslash escape or a directive is out of range") from None
        except RecursionError:
            raise InputError(f"{self._name}: {_TOO_DEEP}") from None

    def _value(self, node: yaml.Node, keys: Keys) -> Any:
        self._values += 1
        if len(keys) > limits.YAML_DEPTH:
            raise self._error(node, _TOO_DEEP)
        if self._values > limits.YAML_VALUES:
            raise self._error(node, f"over the limit of {limits.YAML_VALUES:,} values, aliases included")
        if node.tag not in ("", "tag:yaml.org,2002:str"):
            raise self._error(node, f"the tag {quoted(node.tag)} is not supported. Write a plain value.")
        if isinstance(node, yaml.ScalarNode):
            self.spellings[keys] = node.value
            if node.style:
                self.in_quotes.add(keys)
            return node.value if node.style or node.tag else _scalar(node.value)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, keys)
        self.lines |= {(*keys, position): _line(item) for position, item in enumerate(node.value)}
        return [self._value(item, (*keys, position)) for position, item in enumerate(node.value)]

    def _mapping(self, node: yaml.MappingNode, keys: Keys) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self._error(key_node, "a key must be plain text")
            key = key_node.value
            if key in own:
                cause = f"{quoted(key)} is given twice, first on line {self.lines[*keys, key]}. Keep one."
                self._repeats.append(str(self._error(key_node, cause)))
            self.lines.setdefault((*keys, key), _line(key_node))
            value = self._value(value_node, (*keys, key))
            if key != "<<" or key_node.style:
                own[key] = value
                continue
            for defaults in value if isinstance(value, list) else [value]:
                if not isinstance(defaults, dict):
                    raise self._error(key_node, "`<<` merges only mappings")
                merged = defaults | merged
        return merged | own

    def _error(self, node: yaml.Node, cause: str) -> InputError:
        return InputError(f"{self._name} line {_line(node)}: {cause}")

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


def _line(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1

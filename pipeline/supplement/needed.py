"""Tells from a solver's code, without running it, which of the files in its packages it reads."""

import ast
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from enum import Enum, auto
from fnmatch import fnmatchcase
from pathlib import PurePosixPath

_LISTS_A_FOLDER = {"iterdir", "listdir", "scandir", "walk", "contents"}
_PLACEHOLDER = re.compile(r"\{[^{}]*\}|%\d*[sd]")
_ANY_NAME = re.compile(r"[*/]*(\.\*)?")
_ANY_STEM = re.compile(r"(.*/)?\*+(\.\w+)+")


class Need(Enum):
    NAMED = auto()  # by its own name
    MATCHED = auto()  # by a pattern such as weights_*.npy
    POSSIBLE = auto()  # the code puts names together, or lists a folder
    NONE = auto()


class NamedFiles:
    def __init__(self, code: Mapping[str, bytes], settings: Iterable[str]) -> None:
        """`code` has the contents of the Python files, and `settings` the texts among the settings."""
        nodes = [node for source in code.values() for node in _nodes(source)]
        literals = {node.value for node in nodes if isinstance(node, ast.Constant)}
        self._texts = {text for text in (*literals, *settings) if isinstance(text, str) and len(text) < 300}
        self._names = {PurePosixPath(text).name for text in self._texts}
        self._modules = {
            part for text in (*self._texts, *_imported(nodes)) for part in re.split("[.:/]", text)
        }
        self._globs = {text for text in self._texts if "*" in text}
        self._templates = {_PLACEHOLDER.sub("*", text) for text in self._texts if _PLACEHOLDER.search(text)}
        self._templates |= {_template(node) for node in nodes if isinstance(node, ast.JoinedStr | ast.BinOp)}
        called = (node.func for node in nodes if isinstance(node, ast.Call))
        functions = {getattr(one, "attr", None) or getattr(one, "id", None) for one in called}
        globs_all = not functions.isdisjoint({"glob", "rglob", "iglob"}) and any(
            text and _ANY_NAME.fullmatch(PurePosixPath(text).name) for text in self._globs | self._templates
        )
        self._lists_folders = globs_all or not functions.isdisjoint(_LISTS_A_FOLDER)
        self._data_texts: list[str] = []

    def add_data(self, contents: bytes) -> None:
        """A data file that is read, such as a configuration, may name further ones."""
        if b"\0" not in contents:
            self._data_texts.append(contents.decode(errors="replace"))

    def need_of(self, file: str) -> Need:
        path = PurePosixPath(file)
        if path.name in self._names or (path.suffix == ".py" and path.stem in self._modules):
            return Need.NAMED
        whole_name = re.compile(rf"(?<![\w.-]){re.escape(path.name)}(?![\w.-])")
        if path.suffix and any(map(whole_name.search, self._data_texts)):
            return Need.MATCHED
        templates = [one for one in self._templates if _fits(path, one)]
        # f"{name}.json" fits every JSON file, so it counts for those whose stems are named too.
        by_ending = any(map(_ANY_STEM.fullmatch, templates)) or path.suffix in self._texts - {""}
        if any(_fits(path, one) for one in self._globs) or not all(map(_ANY_STEM.fullmatch, templates)):
            return Need.MATCHED
        if by_ending and path.stem in self._names:
            return Need.MATCHED
        in_named_folder = len(path.parts) > 2 and path.parent.name in self._names
        is_possible = by_ending or in_named_folder or self._lists_folders or path.stem in self._names
        return Need.POSSIBLE if is_possible else Need.NONE


def _nodes(source: bytes) -> Iterator[ast.AST]:
    with suppress(SyntaxError, ValueError):
        yield from ast.walk(ast.parse(source))


def _imported(nodes: Iterable[ast.AST]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.alias):
            yield node.name
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module


def _template(node: ast.AST) -> str:
    """An f-string or a sum of texts, with * for each part that is computed."""
    if isinstance(node, ast.JoinedStr):
        return "".join(map(_template, node.values))
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return _template(node.left) + _template(node.right)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else "*"


def _fits(path: PurePosixPath, pattern: str) -> bool:
    """Only a pattern with a file's ending counts, since a message such as f"{a}_{b}" names no file."""
    name = PurePosixPath(pattern).name
    return bool(re.search(r"\.\w+\Z", name)) and fnmatchcase(path.name, name)

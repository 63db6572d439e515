"""Reads what the file of a user's rule declares. It does not run the file."""

import ast
import math
import os
import re
from collections.abc import Iterable, Mapping
from importlib.util import decode_source
from pathlib import Path
from typing import Any

from railfleet.solvers.core.settings import require
from railfleet.solvers.errors import InputError, suggestion
from railfleet.solvers.problem.instance import built_in_rules
from railfleet.solvers.problem.own_rules.own_rule import OwnRule
from railfleet.solvers.problem.own_rules.source import RuleSource
from railfleet.solvers.problem.rule import Rule

from ...common.safe_text import quoted
from .. import limits, schema
from ..export_settings import EXAMPLES
from ..formats.decoding import read_bytes
from ..names import heading_key
from .setting_keys import SETTINGS

RuleFiles = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
_NAME = re.compile(r"[a-z][a-z0-9_]{0,30}")  # a sheet's name has at most 31 characters
_KINDS = ("station", "wagon_type", "day", "count", "money", "share", "number")
_NOT_TABLES = ("instance", "settings", "columns", "notes", "plan", "fleet", "moves")


def with_own_rules(files: RuleFiles) -> Mapping[str, Rule]:
    """The built-in rules and those of `files`, by name."""
    rules = dict(built_in_rules())
    for file in [files] if isinstance(files, str | os.PathLike | type) else files:
        require(isinstance(file, str | os.PathLike), f"a rule is given by its file's path, not as {file!r}")
        source = read_rule(Path(file).expanduser())
        if isinstance(first := rules.get(source.name), OwnRule) and first.source.digest != source.digest:
            raise InputError(f"{first.source.path} and {source.path} both have a rule {source.name}")
        rules[source.name] = OwnRule(source)
    return rules


def read_rule(path: Path) -> RuleSource:
    require(path.is_file(), f"{path}: there is no such file of a rule")
    try:
        text = decode_source(read_bytes(path, limits.YAML_BYTES))
        tree = ast.parse(text)
    except (SyntaxError, ValueError) as error:
        line = f" line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        raise InputError(f"{path.name}{line}: {getattr(error, 'msg', error)}") from None
    _refuse_neighbours(path, tree)
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef) and _is_rule(node)]
    require(len(classes) == 1, f"{path.name} must have one class that derives from railfleet.Rule")
    (rule,) = classes
    declared = _literals(path, rule)
    try:
        _check(**declared)
    except InputError as error:
        raise InputError(f"{path.name} line {rule.lineno}: {error}") from None
    return RuleSource(
        path=str(path.resolve()),
        text=text,
        class_name=rule.name,
        name=declared["name"],
        columns=declared["columns"],
        defaults=declared["settings"],
        methods=_methods(path, rule),
    )


def _is_rule(node: ast.ClassDef) -> bool:
    return [ast.unparse(base) for base in node.bases] in (["Rule"], ["railfleet.Rule"])


def _refuse_neighbours(path: Path, tree: ast.Module) -> None:
    """They would be missing on a cluster and in an archive, and editing one would change no fingerprint."""
    for node in (node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)):
        names = [one.name for one in node.names] if isinstance(node, ast.Import) else [node.module or ""]
        for top in {name.partition(".")[0] for name in names} - {"railfleet"}:
            for folder in (path.parent, Path()):
                if (folder / f"{top}.py").exists() or (folder / top / "__init__.py").exists():
                    raise InputError(
                        f"{path.name} line {node.lineno}: a rule is one file, so it cannot import your "
                        f"module {top}. Move that code into it, and any data into its table."
                    )


def _literals(path: Path, rule: ast.ClassDef) -> dict[str, Any]:
    found: dict[str, Any] = {"name": None, "columns": {}, "settings": {}}
    for node in rule.body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            try:
                found |= {name: ast.literal_eval(node.value)} if name in found else {}
            except (ValueError, TypeError):
                place = f"{path.name} line {node.lineno}"
                raise InputError(f"{place}: write {name} out, with no variable, call or sum") from None
    return found


def _check(name: Any, columns: Any, settings: Any) -> None:
    require(isinstance(columns, dict) and isinstance(settings, dict), "columns and settings must be dicts")
    require(name is not None, 'the rule needs a name, as in name = "budget"')
    for word in (name, *columns, *settings):
        fits = isinstance(word, str) and _NAME.fullmatch(word)
        require(fits, f"{quoted(word)} must be up to 31 small letters, digits and _, starting with a letter")
    taken = [*built_in_rules(), *(layout.name for layout in schema.BASIC_TABLES), *_NOT_TABLES, *EXAMPLES]
    taken += [field.name.partition(".")[0] for field in SETTINGS.fields]
    require(heading_key(name) not in map(heading_key, taken), f"the name {name} is taken. Choose another.")
    words = [heading_key(word) for word in (*columns, *settings)]
    require(len(set(words)) == len(words), "its columns and settings must all have different names")
    for column, kind in columns.items():
        require(
            kind in _KINDS, f"{column} cannot be of the kind {quoted(kind)}. {suggestion(str(kind), _KINDS)}"
        )
    for setting, default in settings.items():
        is_number = type(default) in (int, float) and math.isfinite(default)
        require(default is None or is_number, f"the default of {setting} must be a number, or None")


def _methods(path: Path, rule: ast.ClassDef) -> frozenset[str]:
    """A misspelt `check` would pass every plan."""
    known = ("check", "cost", "figures", "add_to")
    methods = {node.name: node.lineno for node in rule.body if isinstance(node, ast.FunctionDef)}
    for name, line in methods.items():
        for meant in (one for one in known if one not in methods):
            if suggestion(name, [meant]).startswith("Did") and abs(len(name) - len(meant)) < 2:
                raise InputError(
                    f'{path.name} line {line}: no method {name} is called. Did you mean "{meant}"?'
                )
    require(methods.keys() & known, f"{path.name}: the rule has none of the methods {', '.join(known)}")
    return frozenset(methods.keys() & known)

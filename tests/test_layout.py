import ast
from collections import Counter

from tests.support import ROOT

SOURCES = [path for top in ("solvers", "tuning", "pipeline") for path in (ROOT / top).rglob("*.py")]


def test_no_folder_has_over_sixteen_modules():
    modules = Counter(path.parent for path in SOURCES if path.stem != "__init__")
    assert [folder for folder, count in modules.items() if count > 16] == []


def test_no_class_name_is_defined_twice():
    nodes = (node for path in SOURCES for node in ast.walk(ast.parse(path.read_text())))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_imports_inside_a_top_level_folder_are_relative():
    own = [
        path for path in SOURCES if f"from railfleet.{path.relative_to(ROOT).parts[0]}" in path.read_text()
    ]
    assert own == []

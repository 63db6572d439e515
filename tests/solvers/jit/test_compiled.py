"""numba freezes the constants and functions that a kernel names, so the cache must depend on their files."""

import ast
import importlib
from pathlib import Path

from numba.core.dispatcher import Dispatcher

from railfleet.solvers.jit.compiled import compiled_sources

ROOT = Path(__file__).resolve().parents[3]
COVERED = {path.resolve() for path in compiled_sources()}


def module_of(path):
    return importlib.import_module(".".join(("railfleet", *path.relative_to(ROOT).with_suffix("").parts)))


def imported_from_elsewhere(path, tree):
    """The names that a file takes from files of ours which the key does not cover."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("railfleet")):
            start = path.parents[node.level - 1] if node.level else ROOT
            source = start.joinpath(*(node.module or "").removeprefix("railfleet.").split("."))
            for alias in node.names:
                if not {source.with_suffix(".py"), source / f"{alias.name}.py"} & COVERED:
                    yield alias.asname or alias.name


def frozen_names(tree, module):
    """The names in compiled functions, and in all that their module's constants may be computed from."""
    functions = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    constants = [node for node in tree.body if isinstance(node, ast.Assign | ast.AnnAssign) and node.value]
    pending = [node for name, node in functions.items() if isinstance(getattr(module, name), Dispatcher)]
    pending += [node.value for node in constants]
    names = set()
    while pending:
        new = {node.id for node in ast.walk(pending.pop()) if isinstance(node, ast.Name)} - names
        pending += [functions[name] for name in new & functions.keys()]
        names |= new
    return names


def test_the_cache_depends_on_every_file_with_a_compiled_function():
    users = [
        path
        for folder in ("solvers", "tuning", "pipeline")
        for path in (ROOT / folder).rglob("*.py")
        if b"jit" in path.read_bytes()
    ]
    holders = {
        Path(value.py_func.__code__.co_filename).resolve()
        for path in users
        for value in vars(module_of(path)).values()
        if isinstance(value, Dispatcher)
    }
    assert ROOT / "solvers/heuristics/genetic.py" in holders
    assert holders - COVERED == set()


def test_compiled_functions_take_nothing_from_files_that_the_cache_ignores():
    for path in COVERED:
        tree = ast.parse(path.read_bytes())
        assert frozen_names(tree, module_of(path)) & set(imported_from_elsewhere(path, tree)) == set(), path


def test_an_edit_to_the_model_keeps_the_cache():
    assert not [path for path in COVERED if path.parent.name in ("problem", "core")]

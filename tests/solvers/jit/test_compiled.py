import os
import re
import subprocess
import sys
from pathlib import Path

from railfleet.solvers.jit.compiled import compiled_sources

ROOT = Path(__file__).parents[3]


def test_the_cache_depends_on_every_kernel_and_all_that_it_imports():
    kernels = [
        ".".join(("railfleet", *path.relative_to(ROOT).with_suffix("").parts))
        for folder in ("solvers", "tuning", "pipeline")
        for path in (ROOT / folder).rglob("*.py")
        if re.search(rb"^@(kernel|inlined|subroutine)\b", path.read_bytes(), re.MULTILINE)
    ]
    assert "railfleet.solvers.heuristics.genetic" in kernels
    program = (
        f"import sys, {', '.join(kernels)}\n"
        "for name, module in list(sys.modules.items()):\n"
        "    if name.startswith('railfleet.'): print(module.__file__)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    imported = subprocess.check_output([sys.executable, "-c", program], text=True, env=environment)
    covered = {path.resolve() for path in compiled_sources()}
    assert {Path(line).resolve() for line in imported.splitlines()} - covered == set()

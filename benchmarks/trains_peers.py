"""`lns` beside HiGHS, SCIP and CP-SAT, which get the exported programme. All run on one thread."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import peer_solvers
from benchmarks.harness import Options, Row
from benchmarks.trains import SECONDS, cases, search
from railfleet.solvers.core.solver import Budget
from railfleet.solvers.model.mps import full_programme, mps_text

# `make bench` installs OR-Tools here, since it needs other versions of some of our libraries.
_OR_TOOLS = Path(".build/ortools")


def measure(options: Options) -> list[Row]:
    rows = []
    for instance in cases(options):
        ours = search(instance, Budget(seconds=SECONDS)).score
        with TemporaryDirectory() as folder:
            path = Path(folder) / "programme.mps"
            path.write_text(mps_text(full_programme(instance)), encoding="ascii")
            for peer in peer_solvers.PEERS:
                theirs = peer_score(peer, path, options.peer_seconds)
                lead = f"{ours / theirs - 1:+.1%}" if theirs and theirs > 0 else ""
                shown = "no plan" if theirs is None else f"{theirs:.5g}"
                what = f"{instance.name}: lns in {SECONDS} s, {peer} in {options.peer_seconds:g} s"
                rows.append(Row(what, f"{ours:.5g}", shown, lead))
    return rows


def peer_score(peer: str, path: Path, seconds: float) -> float | None:
    """None if it found no plan, or ran far past its time."""
    env = os.environ | ({"PYTHONPATH": str(_OR_TOOLS)} if peer == "CP-SAT" else {})
    command = [sys.executable, "-P", peer_solvers.__file__, peer, str(path), str(seconds)]
    try:
        done = subprocess.run(
            command, env=env, capture_output=True, text=True, check=True, timeout=1.5 * seconds + 60
        )
    except subprocess.TimeoutExpired:
        return None
    return json.loads(done.stdout.splitlines()[-1])["score"]

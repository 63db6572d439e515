"""`lns` beside HiGHS, SCIP and CP-SAT, which get the exported programme. All run on one thread."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import peer_solvers
from benchmarks.harness import Options, Row
from benchmarks.trains import SECONDS, cases, search
from railfleet.solvers.core.cpus import usable_cpus
from railfleet.solvers.core.solver import Budget
from railfleet.solvers.model.mps import full_programme, mps_text

# `make bench` installs OR-Tools here, since it needs other versions of some of our libraries.
_OR_TOOLS = Path(".build/ortools")


def measure(options: Options) -> list[Row]:
    """As many runs at a time as there are cores, ours too, so that all meet the same load."""
    instances = cases(options)
    rows = []
    with TemporaryDirectory() as folder, ThreadPoolExecutor(usable_cpus()) as pool:
        paths = [Path(folder) / f"{number}.mps" for number in range(len(instances))]
        for instance, path in zip(instances, paths, strict=True):
            path.write_text(mps_text(full_programme(instance)), encoding="ascii")
        search(instances[0], Budget(1))  # compiles it
        theirs = {
            (path, peer): pool.submit(peer_score, peer, path, options.peer_seconds)
            for path in paths
            for peer in peer_solvers.PEERS
        }
        scores = pool.submit(
            lambda: [search(one, Budget(seconds=SECONDS)).score for one in instances]
        ).result()
        for instance, path, ours in zip(instances, paths, scores, strict=True):
            for peer in peer_solvers.PEERS:
                score = theirs[path, peer].result()
                lead = f"{ours / score - 1:+.1%}" if score and score > 0 else ""
                what = f"{instance.name}: lns in {SECONDS} s, {peer} in {options.peer_seconds:g} s"
                rows.append(Row(what, f"{ours:.5g}", "no plan" if score is None else f"{score:.5g}", lead))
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

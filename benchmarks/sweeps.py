"""What a sweep costs beside the same number of runs on one instance: whole commands, with MLflow and report.

Each experiment is made once before it is timed, so that the store has its exact solutions. `replan`'s row
still includes each point's best plan for the forecast, which every worker solves and the store does not keep.
"""

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import Options, Row, multiple, seconds

CASES = {"ga": {"algorithms": ["ga"]}, "replan": {"algorithms": ["replan"], "uncertainty": {}}}


def measure(options: Options, points: int = 50, replications: int = 10) -> list[Row]:
    vary = {"delay_cost": [f"x{1 + n / 100:g}" for n in range(points)]}
    experiments = {
        "sweep": {"replications": replications, "vary": vary},
        "plain": {"replications": replications * points},
    }
    rows = []
    for name, case in CASES.items():
        times: dict[str, list[float]] = {kind: [] for kind in experiments}
        with tempfile.TemporaryDirectory() as folder:
            for _ in range(1 + options.repeats):
                for kind, experiment in experiments.items():
                    path = Path(folder) / f"{kind}.yaml"
                    path.write_text(json.dumps({"instances": ["test7"]} | case | experiment))
                    times[kind].append(seconds(partial(_run, path, points * replications)))
        what = f"{name} on test7: {points} points × {replications}, against {points * replications} on one"
        rows.append(multiple(what, times["sweep"][1:], times["plain"][1:]))
    return rows


def _run(path: Path, runs: int) -> None:
    command = [sys.executable, "-m", "railfleet", "run", path, "--json", "--store", path.with_suffix("")]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    if json.loads(done.stdout)["computed"] != runs:
        raise RuntimeError(f"{path.name} did not make its {runs} runs: {done.stdout}")

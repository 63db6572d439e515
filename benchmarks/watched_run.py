"""Runs an experiment as a user would, and watches its driver from outside."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from railfleet.pipeline.store.journal import read_journal


@dataclass(frozen=True)
class Watched:
    folder: Path
    seconds: float  # of the whole command
    working_seconds: float  # from the first finished run to the last
    search_seconds: float  # summed over all runs
    runs: int
    driver_cpu_seconds: float  # while working
    driver_megabytes: float


def watched_run(experiment: str | Path, store: Path, workers: int) -> Watched:
    command = [Path(sys.executable).with_name("railfleet"), "run", experiment, "--store", store, "--json"]
    earlier = set(store.glob("*/journal.jsonl"))
    started = time.perf_counter()
    driver = psutil.Popen([*command, "--workers", str(workers)], stdout=subprocess.PIPE)
    journal = None
    size = 0
    peak = 0
    writes: list[tuple[float, float]] = []
    while driver.poll() is None:
        journal = journal or next(iter(set(store.glob("*/journal.jsonl")) - earlier), None)
        peak = max(peak, driver.memory_info().rss)
        if journal and size < (size := journal.stat().st_size):
            writes.append((time.perf_counter(), sum(driver.cpu_times()[:2])))
        time.sleep(0.05)
    if driver.returncode or not journal:
        raise RuntimeError(f"the experiment ended with status {driver.returncode}")
    took = time.perf_counter() - started
    answer = json.loads(driver.stdout.read())
    searching = sum(line.output.seconds for line in read_journal(journal).values())
    working, cpu = (last - first for first, last in zip(writes[0], writes[-1], strict=True))
    return Watched(journal.parent, took, working, searching, answer["computed"], cpu, peak / 1e6)

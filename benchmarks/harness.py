"""What every benchmark shares: its options, its result rows, and timing beside a baseline."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from railfleet import Instance
from railfleet.solvers.problem.generate import generate_instance


@dataclass(frozen=True)
class Options:
    instances: Path | None = None  # a folder of instances that are not bundled: see docs/benchmarks.md
    repeats: int = 5
    out: Path = Path()  # for what a benchmark keeps
    peer_seconds: float = 120.0  # of CPU time, after which another solver is stopped

    def instance(self, name: str) -> Path | None:
        return self.instances / name if self.instances and (self.instances / name).exists() else None


@dataclass(frozen=True)
class Row:
    what: str
    ours: str
    baseline: str
    result: str  # the ratio, with its spread


@dataclass(frozen=True)
class Finished:
    answer: dict[str, Any]  # of --json
    seconds: float  # on the wall clock, from the start of the process
    gigabytes: float  # at its peak


def command(*words: object) -> Finished:
    """Runs `railfleet` with these words."""
    started = time.perf_counter()
    line = [sys.executable, "-m", "railfleet", *map(str, words), "--json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE) as process:
        answer = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    return Finished(answer, time.perf_counter() - started, usage.ru_maxrss / 1e6)


def large_instance() -> Instance:
    """What `railfleet new --stations 100 --types 4 --days 60` writes."""
    return replace(generate_instance(100, 4, 60, 1), name="large100")


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def spread(values: Sequence[float], unit: str = "") -> str:
    """The median, and the range when there are several values."""
    if unit == " s" and max(values) < 1e-3:
        values = [value * 1e6 for value in values]
        unit = " µs"
    middle = f"{statistics.median(values):.3g}{unit}"
    return middle if len(values) == 1 else f"{middle} ({min(values):.3g} to {max(values):.3g})"


def speedup(what: str, ours: Sequence[float], baseline: Sequence[float]) -> Row:
    """A row from paired timings in seconds: how many times faster ours is."""
    ratios = [theirs / mine for mine, theirs in zip(ours, baseline, strict=True)]
    return Row(what, spread(ours, " s"), spread(baseline, " s"), spread(ratios, "×"))


def multiple(what: str, ours: Sequence[float], baseline: Sequence[float], unit: str = " s") -> Row:
    """A row from paired figures: how many times the baseline's ours is."""
    ratios = [mine / theirs for mine, theirs in zip(ours, baseline, strict=True)]
    return Row(
        what, spread(ours, unit), spread(baseline, unit), spread(ratios, "× as long" if unit == " s" else "×")
    )

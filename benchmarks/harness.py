"""What every benchmark shares: its options, its result rows, and timing beside a baseline."""

import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    instances: Path | None = None  # a folder that holds `large100` and `brazil-south`, which are not bundled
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
    target: str = ""
    met: bool | None = None  # None when there is no target


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def spread(values: Sequence[float], unit: str = "") -> str:
    """The median, and the range when there are several values."""
    if unit == " s" and max(values) < 1e-3:
        values, unit = [value * 1e6 for value in values], " µs"
    middle = f"{statistics.median(values):.3g}{unit}"
    return middle if len(values) == 1 else f"{middle} ({min(values):.3g} to {max(values):.3g})"


def speedup(what: str, ours: Sequence[float], baseline: Sequence[float], target: float | None = None) -> Row:
    """A row from paired timings in seconds: how many times faster ours is."""
    ratios = [theirs / mine for mine, theirs in zip(ours, baseline, strict=True)]
    met = None if target is None else statistics.median(ratios) >= target
    wanted = "" if target is None else f"{target:g}×"
    return Row(what, spread(ours, " s"), spread(baseline, " s"), spread(ratios, "×"), wanted, met)

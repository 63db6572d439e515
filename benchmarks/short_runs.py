"""What stopping runs early saves, beside irace where it is installed; and the CPU time of `gp` itself."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from benchmarks import peer_tuners
from benchmarks.harness import Options, Row
from benchmarks.tuners import CASES, RUNS
from benchmarks.tuning_bench import MONTHS, PAPERS_EVALUATIONS, Bench
from railfleet.pipeline.common.terminal import note
from railfleet.solvers.core.clocks import cpu_seconds
from railfleet.tuning.storage import Storage, StoredStudy

_SECONDS_OF_IRACE = 10


@dataclass(frozen=True)
class Contest:
    algorithm: str
    tuning: dict[str, Any]  # irace's
    ours: dict[str, Any]  # the smaller budget that `gp` has
    fresh_seeds: int


def _on_a_tenth(algorithm: str, instances: list[str], space: object, evaluations: int, seeds: int) -> Contest:
    tuning = {"instances": instances, "space": {algorithm: space}, "evaluations": evaluations}
    return Contest(algorithm, tuning, {"max_evaluations": RUNS * evaluations // 10}, seeds)


_FOR_TIME = {"instances": MONTHS, "space": "wide", "objective": "time", "target_gap": 0.07, "time_limit": 0.1}
CONTESTS = {
    "wide": _on_a_tenth("ga", MONTHS, "wide", PAPERS_EVALUATIONS, 3),
    **{
        name: _on_a_tenth(name, ["test7"], CASES[name].space, CASES[name].evaluations, 100)
        for name in ("ga", "sa")
    },
    "time": Contest(
        "ga", _FOR_TIME | {"max_seconds": _SECONDS_OF_IRACE}, {"max_seconds": 0.35 * _SECONDS_OF_IRACE}, 20
    ),
}


def measure(options: Options) -> list[Row]:
    tuners = ["gp", *({"irace"} - peer_tuners.missing())]
    seeds = range(1, options.repeats + 1)
    return [*(tuned(name, tuner, seeds) for name in CONTESTS for tuner in tuners), *drivers_time()]


def tuned(name: str, tuner: str, seeds: range) -> Row:
    """The error of the winners on fresh seeds, and what finding each took."""
    contest = CONTESTS[name]
    tuning = contest.tuning | {"method": "gp"} | ({} if tuner == "irace" else contest.ours)
    errors = []
    efforts = []
    for seed in seeds:
        bench = Bench(contest.algorithm, tuning, tuning["instances"], seed)
        started = cpu_seconds()
        winner = peer_tuners.irace(bench.task, bench.error) if tuner == "irace" else bench.tune().tuned
        efforts.append((bench.evaluations, bench.seconds, cpu_seconds() - started))
        errors.append(bench.judged(winner, contest.fresh_seeds))
    shown = "{:.4f} s" if name == "time" else "{:.2%}"
    evaluations, searching, in_all = map(fmean, zip(*efforts, strict=True))
    row = Row(
        f"{name}: {tuner}",
        f"{shown.format(fmean(errors))} ({', '.join(map(shown.format, sorted(errors)))})",
        "",
        f"{evaluations:,.0f} evaluations, {searching:.1f} s of search, {in_all:.1f} s of CPU in all",
    )
    note(f"{row.what}: {row.ours}, {row.result}")
    return row


def drivers_time() -> Iterator[Row]:
    """With Optuna's database on SQLite, for the 24 parameters of the wide space."""
    for runs in (200, 500, 2000):
        tuning = {
            "instances": MONTHS[:1],
            "method": "gp",
            "space": "wide",
            "evaluations": 20,
            "max_runs": runs,
        }
        bench = Bench("ga", tuning, MONTHS[:1], 1)
        with tempfile.TemporaryDirectory() as scratch:
            stored = StoredStudy(Storage(f"sqlite:///{scratch}/optuna.db"), "study")
            started = time.process_time()
            bench.tune(stored)
            own = time.process_time() - started - bench.seconds_in_runs
        yield Row(
            f"the driver's own CPU time for {runs:,} runs",
            f"{own:.1f} s",
            "",
            f"{1000 * own / runs:.1f} ms a run",
        )

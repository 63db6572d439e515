"""The allocation rule tuned with each search, and judged on cases that tuning never saw."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.antt import convert
from benchmarks.harness import Options, Row
from benchmarks.tuning_bench import MONTHS, PAPERS_EVALUATIONS, Bench
from railfleet.pipeline.common.terminal import note

# A real railway's runs are long, so its tunings get the evaluations of so many. The others get 400 runs.
_WHOLE_RUNS = 40
_FRESH_SEEDS = 2
_ANTT = "producao_origem_destino_2022.csv"
_TUNED_MONTH = 8
_JUDGED_MONTH = 5


def measure(options: Options) -> list[Row]:
    brazil = options.instance("brazil-south")
    unseen = ["test7", "iran30", "suite-corridor-large", *([str(brazil)] if brazil else [])]
    rows = [*compared("ga", ["test7"], unseen, options.repeats)]
    for algorithm in ("ga", "sa", "hybrid"):
        rows += compared(algorithm, MONTHS, unseen, options.repeats)
    if not (source := options.instance(_ANTT)):
        return [*rows, Row("FCA, RMN and MRS", f"--instances has no {_ANTT}", "", "")]
    with tempfile.TemporaryDirectory() as scratch:
        for railway in ("FCA", "RMN", "MRS"):
            folders = {month: Path(scratch, f"{railway}-{month}") for month in (_TUNED_MONTH, _JUDGED_MONTH)}
            for month, folder in folders.items():
                convert(source, folder, railway=railway, month=month)
            rows += compared(
                "ga",
                [str(folders[_TUNED_MONTH])],
                [str(folders[_JUDGED_MONTH])],
                options.repeats,
                _WHOLE_RUNS,
            )
    return rows


def compared(
    algorithm: str,
    tuned_on: Sequence[str],
    judged_on: Sequence[str],
    tunings: int,
    whole_runs: int | None = None,
) -> Iterator[Row]:
    """A row for each of `judged_on`: the tunings' mean gap, the defaults' gap, and the tunings' range."""
    tuning = {
        "instances": list(tuned_on),
        "method": "gp",
        "space": "wide",
        "evaluations": PAPERS_EVALUATIONS,
        "max_evaluations": whole_runs and whole_runs * PAPERS_EVALUATIONS,
    }
    benches = [Bench(algorithm, tuning, judged_on, seed) for seed in range(1, tunings + 1)]
    winners = [bench.tune().tuned for bench in benches]
    judge = benches[0]
    for instance in judge.judged_on:
        gaps = [judge.judged(settings, _FRESH_SEEDS, [instance]) for settings in winners]
        row = Row(
            f"{algorithm}, tuned on {' and '.join(judge.task.instances)}, on {instance.name}",
            f"{fmean(gaps):.1%}",
            f"{judge.judged({}, _FRESH_SEEDS, [instance]):.1%}",
            f"{min(gaps):.1%} to {max(gaps):.1%}",
        )
        note(f"{row.what}: {row.ours} ({row.result}), against {row.baseline}")
        yield row

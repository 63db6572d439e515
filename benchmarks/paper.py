"""`railfleet run paper` on two workers, against the time that its searches took. Its store is kept."""

import tempfile
from pathlib import Path

from benchmarks.harness import Options, Row
from benchmarks.watched_run import watched_run


def measure(options: Options) -> list[Row]:
    run = watched_run("paper", Path(tempfile.mkdtemp(prefix="paper-", dir=options.out)), workers=2)
    ideal = run.search_seconds / 2
    minutes = f"{run.seconds / 60:.1f} min"
    what = f"`railfleet run paper`, {run.runs:,} solver runs, against half their search time"
    return [Row(what, minutes, f"{ideal / 60:.1f} min", f"{run.seconds / ideal - 1:+.1%}")]

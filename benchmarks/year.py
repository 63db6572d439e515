"""A real railway's month and year, with trains, limits, hire, the workshop and a service target."""

import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.harness import Finished, Options, Row, command, speedup
from railfleet import load_instance

_GAP_FOR_THREADS = 0.075


def measure(options: Options) -> list[Row]:
    july = options.instance("year/fca-july")
    year = options.instance("year/fca-year")
    if not (july and year):
        return [Row("FCA", "--instances has no year/fca-july and year/fca-year", "", "")]
    command("solve", july, "--time-limit", 3)  # compiles
    rows = [_row("fca-july in 30 s", command("solve", july, "--time-limit", 30))]
    with tempfile.TemporaryDirectory() as scratch:
        plain = _without_trains(year, Path(scratch, "plain"))
        rows.append(_row("fca-year without trains, to 0.5%", command("solve", plain, "--gap", 0.005)))
    rows += [
        _row(f"fca-year in {limit} s", command("solve", year, "--time-limit", limit)) for limit in (60, 300)
    ]
    two, one = (command("solve", year, "--gap", _GAP_FOR_THREADS, "--threads", count) for count in (2, 1))
    what = f"fca-year to {_GAP_FOR_THREADS:.1%}, two threads against one"
    rows.append(speedup(what, [two.answer["seconds"]], [one.answer["seconds"]]))
    sized = command("simulate", july, "--size", "--time-limit", 600)
    found = f"{len(sized.answer['scenarios'])} scenarios, {sum(sized.answer['owned'].values()):,} to own"
    return [*rows, Row("simulate fca-july --size --time-limit 600", f"{sized.seconds:.0f} s", "", found)]


def _without_trains(source: Path, folder: Path) -> Path:
    instance = load_instance(source)
    tables = {name: table for name, table in instance.tables.items() if name != "trains"}
    replace(instance, tables=tables).write(folder)
    return folder


def _row(what: str, done: Finished) -> Row:
    found = f"gap {done.answer['gap']:.2%}, {sum(done.answer['owned'].values()):,} to own"
    return Row(what, f"{done.seconds:.0f} s, {done.gigabytes:.2f} GB", "", found)

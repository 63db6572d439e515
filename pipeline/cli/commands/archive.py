"""`railfleet archive ID --out FILE.zip`: packs a run with all that it takes to repeat it."""

import argparse
import re
import shlex
from collections import Counter
from pathlib import Path

from railfleet.solvers.errors import InputError

from ...common.terminal import note, printable
from ..options import add_run_reference, add_store_options
from ..outcome import Outcome

_PLANS = re.compile("results/[^/]+/plans/")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_reference(parser)
    parser.add_argument("--out", type=Path, metavar="FILE.zip", required=True, help="the archive to write")
    for flag, meaning in (("--include", "pack as it is"), ("--exclude", "leave out")):
        parser.add_argument(
            flag,
            action="append",
            default=[],
            metavar="NAME",
            help=f"a solver's file to {meaning}; * is any text",
        )
    add_store_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from ...supplement.packing import pack
    from ...supplement.screening import Screen
    from ...tracking.archive import Archive

    if (path := arguments.out).suffix.lower() != ".zip":
        raise InputError(f"--out {path}: an archive's name ends in .zip")
    runs = Archive(arguments.store, arguments.tracking)
    record = runs.record(arguments.id, arguments.name)
    screen = Screen(arguments.include, arguments.exclude)
    packed = pack(runs.store, record, path, screen)
    for name, why in screen.left_out.items():
        note(f"Warning: left out {name}, {why}.")
    size = path.stat().st_size
    data = {
        "id": record.id,
        "archive": str(path),
        "files": len(packed),
        "bytes": size,
        "packed": packed,
        "left_out": [
            {"file": name, "why": why.removeprefix("which ")} for name, why in screen.left_out.items()
        ],
    }
    lines = [
        f"Archived run {record.id} in {path}: {len(packed):,} files, {size / 1e6:,.1f} MB.",
        *(f"  {printable(line)}" for line in _listing(packed)),
        f"Check it with: railfleet verify {shlex.quote(str(path))}",
    ]
    return Outcome(data, "\n".join(lines))


def _listing(packed: list[str]) -> list[str]:
    """Every file by its name, except that the best plans, which have many, share a line."""
    lines = []
    plans: Counter[str] = Counter()
    for name in packed:
        if found := _PLANS.match(name):
            plans[found[0]] += 1
        else:
            lines.append(name)
    return [*lines, *(f"{folder} ({count:,} files)" for folder, count in plans.items())]

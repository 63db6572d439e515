"""`railfleet archive ID --out FILE.zip`: packs a run with all that it takes to repeat it."""

import argparse
import shlex
from pathlib import Path

from railfleet.solvers.errors import InputError

from ..options import add_run_reference, add_store_options
from ..outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_reference(parser)
    parser.add_argument("--out", type=Path, metavar="FILE.zip", required=True, help="the archive to write")
    add_store_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from ...supplement.packing import pack
    from ...tracking.archive import Archive

    if (path := arguments.out).suffix.lower() != ".zip":
        raise InputError(f"--out {path}: an archive's name ends in .zip")
    runs = Archive(arguments.store, arguments.tracking)
    record = runs.record(arguments.id, arguments.name)
    files = pack(runs.store, record, path)
    size = path.stat().st_size
    return Outcome(
        {"id": record.id, "archive": str(path), "files": files, "bytes": size},
        f"Archived run {record.id} in {path}: {files:,} files, {size / 1e6:,.1f} MB.\n"
        f"Check it with: railfleet verify {shlex.quote(str(path))}",
    )

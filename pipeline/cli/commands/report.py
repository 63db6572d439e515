"""`railfleet report ID`: builds a run's report again from its record."""

import argparse
from pathlib import Path

from ..options import add_store_options
from ..outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "id", metavar="ID", nargs="?", default="latest", help="a run's id, `latest` (default) or `previous`"
    )
    parser.add_argument("--name", help="the experiment that `latest` and `previous` refer to")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write it here, and leave the store alone")
    add_store_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from ...common.atomic import write_atomically
    from ...report.experiment.page import render_report
    from ...tracking.archive import Archive

    archive = Archive(arguments.store, arguments.tracking)
    record = archive.record(arguments.id, arguments.name)
    page = render_report(record, archive.earlier(record))
    if path := arguments.out:
        write_atomically(path, page)
    else:
        path = archive.save_report(record, page)
    return Outcome({"id": record.id, "report": str(path)}, f"Report of run {record.id}: {path}")

"""`railfleet report ID`: builds a run's report again from its record."""

import argparse
from pathlib import Path

from railfleet.pipeline.cli.options import add_store_options
from railfleet.pipeline.cli.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "id", metavar="ID", nargs="?", default="latest", help="a run's id, `latest` (default) or `previous`"
    )
    parser.add_argument("--name", help="the experiment that `latest` and `previous` refer to")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write it here, and leave the store alone")
    add_store_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from railfleet.pipeline.experiment.archive import Archive
    from railfleet.pipeline.files.atomic import write_atomically
    from railfleet.pipeline.report.experiment_report import render_report

    archive = Archive(arguments.store, arguments.tracking)
    record = archive.record(arguments.id, arguments.name)
    page = render_report(record, archive.earlier(record))
    if path := arguments.out:
        write_atomically(path, page)
    else:
        path = archive.save_report(record, page)
    return Outcome({"id": record.id, "report": str(path)}, f"Report of run {record.id}: {path}")

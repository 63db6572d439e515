"""`railfleet report ID`: builds a run's report again from its record."""

import argparse
from pathlib import Path

from railfleet.solvers.errors import InputError

from ..options import add_run_reference, add_store_options
from ..outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_reference(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="write it here, and leave the store alone")
    parser.add_argument(
        "--export",
        type=Path,
        metavar="DIR",
        help="write each table here as .tex and .csv, and each figure as .pdf; leave the store alone",
    )
    parser.add_argument("--plans", type=Path, metavar="DIR", help="write the run's best plans here")
    add_store_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from ...common.formatting import counted
    from ...documents.page import render_page
    from ...files.outputs import PAGE, write_file, write_files
    from ...report.experiment.document import experiment_document
    from ...tracking.archive import Archive

    archive = Archive(arguments.store, arguments.tracking)
    record = archive.record(arguments.id, arguments.name)
    document = experiment_document(record, archive.earlier(record))
    data = dict[str, object](id=record.id)
    lines = []
    if path := arguments.out:
        write_file(path, PAGE, render_page(document))
    elif not (arguments.export or arguments.plans):
        path = archive.save_report(record, render_page(document))
    if path:
        data["report"] = str(path)
        lines.append(f"Report of run {record.id}: {path}")
    if folder := arguments.export:
        from ...documents.export import INDEX, export_document

        names = export_document(document, folder)
        data |= {"export": str(folder), **names}
        lines.append(
            f"Wrote {counted(len(names['tables']), 'table')} and {counted(len(names['figures']), 'figure')} "
            f"of run {record.id} to {folder}. {folder / INDEX} shows them all."
        )
    if folder := arguments.plans:
        if not (files := archive.plans(record.id)):
            raise InputError(f"run {record.id} has no plans: it only tuned, or has not finished")
        write_files(folder, files)
        data["plans"] = str(folder)
        lines.append(f"Wrote the best plans of run {record.id} to {folder}, by instance and algorithm.")
    return Outcome(data, "\n".join(lines))

"""`railfleet compare OLD NEW`: a verdict on two runs, fit to guard a CI job."""

import argparse

from ..comparison import add_comparison_options, compared, speed_tolerance
from ..options import add_store_options
from ..outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 for a regression, and 3 if there were too few runs to find one."
    parser.add_argument("old", metavar="OLD", help="a run's id, a commit, a branch, `latest` or `previous`")
    parser.add_argument("new", metavar="NEW", help="the run to judge against it, named the same way")
    parser.add_argument("--name", help="the experiment, where OLD or NEW is no id")
    parser.add_argument("--verbose", action="store_true", help="show every row, not only those that changed")
    add_comparison_options(parser)
    add_store_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    speed_tolerance(arguments)  # refuses a bad value at once

    from ...tracking.archive import Archive

    archive = Archive(arguments.store, arguments.tracking)
    new = archive.record(arguments.new, arguments.name, with_results=True)
    old = archive.record(arguments.old, arguments.name or new.name, with_results=True)
    return compared(old, new, arguments)

"""`railfleet compare OLD NEW`: a verdict on two runs, fit to guard a CI job."""

import argparse
from dataclasses import asdict

from railfleet.solvers.errors import InputError

from ..options import add_store_options
from ..outcome import Outcome

SPEED_TOLERANCE = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", metavar="OLD", help="a run's id, `latest` or `previous`")
    parser.add_argument("new", metavar="NEW", help="the run to judge against it, named the same way")
    parser.add_argument("--name", help="the experiment that `latest` and `previous` refer to")
    parser.add_argument("--speed", action="store_true", help="judge speed too, if the hardware is alike")
    parser.add_argument(
        "--speed-tolerance",
        type=float,
        metavar="PERCENT",
        help=f"judge speed, and take a change up to this for the same (default {SPEED_TOLERANCE})",
    )
    add_store_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    tolerance = _speed_tolerance(arguments)

    from ...analysis.regression import compare
    from ...report.experiment.terminal_comparison import comparison_text
    from ...tracking.archive import Archive

    archive = Archive(arguments.store, arguments.tracking)
    old, new = (
        archive.record(reference, arguments.name, with_results=True)
        for reference in (arguments.old, arguments.new)
    )
    comparison = compare(old, new, tolerance)
    data = {"old": old.id, "new": new.id, "regressed": comparison.regressed, **asdict(comparison)}
    data["unjudged"] = [
        {key: row[key] for key in ("instance", "algorithm", "measure", "old", "new")}
        for row in data["unjudged"]
    ]
    return Outcome(data, comparison_text(old, new, comparison), status=int(comparison.regressed))


def _speed_tolerance(arguments: argparse.Namespace) -> float | None:
    if arguments.speed_tolerance is None:
        return SPEED_TOLERANCE / 100 if arguments.speed else None
    if not 0 <= arguments.speed_tolerance < 100:
        raise InputError(
            f"--speed-tolerance is a percentage from 0 to under 100, not {arguments.speed_tolerance}"
        )
    return arguments.speed_tolerance / 100

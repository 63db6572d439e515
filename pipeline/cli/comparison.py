"""The verdict on two runs, for `compare` and `run --against`."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from railfleet.solvers.errors import InputError

from .outcome import Outcome

if TYPE_CHECKING:
    from ..store.record import RunRecord

_SPEED_TOLERANCE = 20
_STATUS = {"worse": 1, "inconclusive": 3}


def add_comparison_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--markdown", action="store_true", help="print the verdict for a pull request")
    parser.add_argument("--speed", action="store_true", help="judge speed too, if the hardware is alike")
    parser.add_argument(
        "--speed-tolerance",
        type=float,
        metavar="PERCENT",
        help=f"judge speed, and take a change up to this for the same (default {_SPEED_TOLERANCE})",
    )


def speed_tolerance(arguments: argparse.Namespace) -> float | None:
    if arguments.speed_tolerance is None:
        return _SPEED_TOLERANCE / 100 if arguments.speed else None
    if not 0 <= arguments.speed_tolerance < 100:
        raise InputError(
            f"--speed-tolerance is a percentage from 0 to under 100, not {arguments.speed_tolerance}"
        )
    return arguments.speed_tolerance / 100


def compared(old: RunRecord, new: RunRecord, arguments: argparse.Namespace) -> Outcome:
    from ..analysis.over_time.regression import compare
    from ..documents.markdown import render_markdown
    from ..documents.text import render_text
    from ..report.comparison import comparison_document

    comparison = compare(old, new, speed_tolerance(arguments))
    data = {"old": old.id, "new": new.id, "regressed": comparison.regressed, "verdict": comparison.verdict}
    data |= asdict(comparison)
    data["unjudged"] = [
        {key: getattr(row, key) for key in ("instance", "algorithm", "measure", "old", "new")}
        for row in comparison.unjudged
    ]
    document = comparison_document(old, new, comparison, arguments.verbose)
    render = render_markdown if arguments.markdown else render_text
    return Outcome(data, render(document), _STATUS.get(comparison.verdict, 0))

"""`--vary`, for `solve` and `simulate`."""

import argparse
from typing import Any

from .outcome import Outcome, warnings_data


def add_vary(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=A,B,C",
        help="compare several values, as in delay_cost=0,500 or lanes.revenue=x0.9,x1.1",
    )


def run_what_if(arguments: argparse.Namespace, instance: Any, simulated: bool, **options: Any) -> Outcome:
    from ..files.instance.reader import locate_instance
    from ..files.outputs import check_folder
    from ..planning.what_if.files import WHAT_IF_FOLDER, what_if_data, write_what_if
    from ..planning.what_if.findings import simulate_each, solve_each
    from ..planning.what_if.output import what_if_text

    source = locate_instance(arguments.instance)
    if arguments.out:
        check_folder(arguments.out, WHAT_IF_FOLDER, [source])
    compute, algorithm = (simulate_each, arguments.policy) if simulated else (solve_each, arguments.algorithm)
    found = compute(arguments.vary, instance, algorithm, **options)
    data = what_if_data(found) | warnings_data(instance)
    text = what_if_text(found)
    if not arguments.out:
        return Outcome(data, f"{text}\n\nAdd --out DIR to write the table and its plot.")
    report = write_what_if(arguments.out, found)
    data |= {"out": str(arguments.out), "report": str(report)}
    return Outcome(data, f"{text}\n\nTable:  {arguments.out / 'cases.csv'}\nReport: {report}")

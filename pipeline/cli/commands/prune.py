"""`railfleet prune`: frees a store of old runs' bulk."""

import argparse
from pathlib import Path

from railfleet.solvers.errors import InputError

from ...common.formatting import counted, number
from ...common.tables import Column, ReportTable, text_table
from ..outcome import Outcome

_KEPT = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It keeps what history and compare need, every best plan and model, and all unfinished runs."
    )
    parser.add_argument("name", metavar="NAME", nargs="?", help="only this experiment's runs")
    parser.add_argument(
        "--keep",
        type=int,
        default=_KEPT,
        metavar="N",
        help=f"leave each experiment's last N runs whole (default: {_KEPT})",
    )
    parser.add_argument("--yes", action="store_true", help="go ahead; without it, nothing is deleted")
    parser.add_argument(
        "--store", type=Path, metavar="DIR", help="the store (default: RAILFLEET_STORE, or results)"
    )


def run(arguments: argparse.Namespace) -> Outcome:
    from ...store.store import Store
    from ...tracking.pruning import find_bulk, prune

    if arguments.keep < 0:
        raise InputError(f"--keep must be 0 or more, not {arguments.keep}")
    store = Store(arguments.store)
    found = find_bulk(store, arguments.name, arguments.keep)
    total = sum(one.size for one in found)
    runs = [
        {
            "id": one.folder.id,
            "files": list(map(str, one.files)),
            "mlflow_runs": len(one.children),
            "bytes": one.size,
        }
        for one in found
    ]
    data = {"pruned": arguments.yes, "runs": runs, "bytes": total}
    if not found:
        return Outcome(
            data, f"Nothing to prune: each experiment's last {counted(arguments.keep, 'run')} stay whole."
        )
    table = ReportTable(
        Column("Run", [one.folder.id for one in found]),
        Column("MB", [one.size / 1e6 for one in found], lambda size: number(size, 1)),
        Column("Child runs in MLflow", [len(one.children) for one in found], number),
        Column("Files", [", ".join(dict.fromkeys(path.name for path in one.files)) for one in found]),
    )
    amount = f"{total / 1e6:,.1f} MB of files from {counted(len(found), 'run')}"
    if not arguments.yes:
        return Outcome(data, f"{text_table(table)}\n\nThis would delete {amount}. Add --yes to go ahead.")
    prune(store, found)
    return Outcome(
        data, f"{text_table(table)}\n\nDeleted {amount}. `railfleet report ID` builds a report again."
    )

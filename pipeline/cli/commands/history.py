"""`railfleet history [NAME]`: past runs, and the commits at which something changed."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from railfleet.solvers.errors import InputError, suggestion

from ...common.tables import text_table
from ...common.terminal import bullets, note
from ..options import add_store_options
from ..outcome import Outcome

if TYPE_CHECKING:
    from ...store.past_run import PastRun
    from ...tracking.archive import Archive


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="only this experiment's runs")
    parser.add_argument("--last", type=int, metavar="N", help="only the last N runs")
    parser.add_argument("--best", action="store_true", help="each instance's best plan ever, with its run")
    parser.add_argument("--verbose", action="store_true", help="also a row for each instance and algorithm")
    add_store_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from ...analysis.over_time.history import changes_in
    from ...report.history import change_sentence, headlines_table, history_table
    from ...tracking.archive import Archive
    from ...tracking.history import tracked_runs

    if arguments.last is not None and arguments.last < 1:
        raise InputError(f"--last must be 1 or more, not {arguments.last}")
    archive = Archive(arguments.store, arguments.tracking)
    known, deleted = tracked_runs(archive.destination)
    if missing := {run.id for run in archive.store.runs()} - {run.id for run in known} - deleted:
        note(f"Runs in the store but not on this MLflow: {len(missing)}. See `railfleet sync`.")
    every = archive.in_detail([run for run in known if arguments.name in (None, run.name)])
    shown = every[-(arguments.last or 0) :]
    if not shown:
        hint = suggestion(arguments.name or "", sorted({run.name for run in known}))
        return Outcome(
            {"runs": [], "changes": []}, f"There is no such run in {archive.destination}. {hint}".strip()
        )
    # Found among all runs, so that --last hides no step from its first run.
    changes = [one for one in changes_in(every) if one.run in {run.id for run in shown}]
    data = {"runs": list(map(_run_data, shown)), "changes": list(map(asdict, changes))}
    if arguments.best:
        return _best(archive, shown, data)
    blocks = [
        text_table(history_table(shown, every, changes)),
        text_table(headlines_table(shown)) if arguments.verbose else "",
        bullets(map(change_sentence, changes)),
    ]
    return Outcome(data, "\n\n".join(filter(None, blocks)))


def _run_data(run: PastRun) -> dict[str, Any]:
    data = asdict(run)
    for algorithm in data["algorithms"]:
        del algorithm["gaps"], algorithm["clock_allowance"]
    return data


def _best(archive: Archive, runs: list[PastRun], data: dict[str, Any]) -> Outcome:
    from ...analysis.over_time.best import BestPlan, best_plans
    from ...report.history import best_table

    def plan_data(plan: BestPlan) -> dict[str, Any]:
        folder = archive.store.folder(plan.run)
        return asdict(plan) | {"plan": str(folder.plan(plan.instance, plan.algorithm)) if folder else None}

    best = best_plans(runs, with_exact=True)
    searched = best_plans(runs, with_exact=False)
    data |= {"best": list(map(plan_data, best)), "best_without_exact": list(map(plan_data, searched))}
    if not best:
        return Outcome(data, "These runs have no best plans: they only tuned, or ran policies.")
    order = [plan.fingerprint for plan in best]
    rows = sorted(dict.fromkeys([*best, *searched]), key=lambda plan: order.index(plan.fingerprint))
    advice = "`railfleet report RUN --plans DIR` writes a run's best plans to a folder."
    return Outcome(data, f"{text_table(best_table(rows))}\n\n{advice}")

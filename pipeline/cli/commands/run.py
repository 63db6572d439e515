"""`railfleet run EXPERIMENT`: tunes, replicates, logs and reports."""

import argparse
import shlex
from pathlib import Path

from railfleet.solvers.errors import InputError

from ..comparison import add_comparison_options, compared, speed_tolerance
from ..options import add_cluster_options, add_store_options
from ..outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_experiment_arguments(parser)
    parser.add_argument(
        "--against",
        metavar="REF",
        help="then compare with this run, commit or branch. A commit that has no run is run first",
    )
    add_comparison_options(parser)


def add_experiment_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "experiment", metavar="EXPERIMENT", help="a YAML file, or `quick`, `trains`, `paper` or `uncertain`"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a setting, as in tuning.repeats=5",
    )
    parser.add_argument(
        "--from", dest="grow_from", metavar="ID", help="take the runs that this one has; or `latest`"
    )
    parser.add_argument("--note", metavar="TEXT", help="label the run in the history and in MLflow")
    parser.add_argument(
        "--verbose", action="store_true", help="print all of tuning's tables and every comparison"
    )
    parser.add_argument("--resume", action="store_true", help="continue the experiment's last unfinished run")
    parser.add_argument(
        "--trust-store", action="store_true", help="open stored models that are not known to be yours"
    )
    parser.add_argument("--dry-run", action="store_true", help="only say how many runs and how long it needs")
    add_store_options(parser)
    add_cluster_options(parser)
    parser.add_argument(
        "--storage", metavar="URL", help="Optuna's database (default: RAILFLEET_STORAGE, or the store's)"
    )


def run(arguments: argparse.Namespace) -> Outcome:
    compares = speed_tolerance(arguments) is not None or arguments.markdown
    if compares and not arguments.against:
        raise InputError("--markdown and --speed are for a comparison, so add --against REF")
    return _run_against(arguments) if arguments.against and not arguments.dry_run else run_alone(arguments)


def _run_against(arguments: argparse.Namespace) -> Outcome:
    """The exit status is the comparison's: runs that failed before too are no regression."""
    from ...experiment.baseline import baseline_run
    from ...experiment.config.loading import load_experiment
    from ...experiment.runner import run_experiment
    from ...tracking.archive import Archive

    archive = Archive(arguments.store, arguments.tracking)
    experiment = load_experiment(arguments.experiment, arguments.set, [], archive)
    for algorithm in experiment.algorithms.values():
        algorithm.solver.release()

    def run_old(file: Path) -> str:
        options = {name: getattr(arguments, name) for name in ("tracking", "cluster", "workers", "storage")}
        return run_experiment(file, arguments.set, store=archive.store.path, **options).id

    # `previous` means the one before the new run. Any other is settled now, so that a slip costs no run.
    old = arguments.against
    if old != "previous":
        old = baseline_run(old, experiment, arguments.set, archive, run_old)
    made = run_alone(arguments)
    archive = Archive(arguments.store, arguments.tracking)
    verdict = compared(
        archive.record(old, experiment.name, with_results=True), archive.record(made.data["id"]), arguments
    )
    text = verdict.text if arguments.markdown else f"{made.text}\n\n{verdict.text}"
    return Outcome(made.data | {"comparison": verdict.data}, text, verdict.status)


def run_alone(arguments: argparse.Namespace, tune_only: bool = False) -> Outcome:
    if arguments.dry_run:
        return _dry_run(arguments, tune_only)
    from ...experiment.runner import run_experiment
    from ...store.run_folder import RunFolder
    from ...tracking.archive import Archive

    options = {
        name: getattr(arguments, name)
        for name in ("store", "tracking", "cluster", "workers", "storage", "resume", "grow_from", "note")
    }
    result = run_experiment(
        arguments.experiment, arguments.set, tune_only=tune_only, trust_store=arguments.trust_store, **options
    )

    from ...report.experiment.terminal_summary import summary_text

    folder = RunFolder(result.folder)
    destination = Archive(arguments.store, arguments.tracking).destination
    opener = f"railfleet ui --store {shlex.quote(str(destination.store.path))}"
    if destination.shared:
        opener = (
            str(destination)
            if destination.is_server
            else f"railfleet ui --tracking {shlex.quote(str(destination))}"
        )
    source = f" from {result.grown_from}" if result.grown_from else ""
    lines = [
        summary_text(folder.record(), arguments.verbose),
        "",
        f"Run {result.id}: {result.computed:,} solver runs computed, "
        f"{result.reused:,} reused{source}, {result.failed:,} failed."
        + (f" {result.extra:,} more were made ahead and not needed." if result.extra else ""),
        f"Report: {folder.report}",
        f"MLflow: {opener}",
    ]
    data = vars(result) | {"folder": str(result.folder), "report": str(folder.report)}
    return Outcome(data, "\n".join(lines), status=int(result.failed > 0))


def _dry_run(arguments: argparse.Namespace, tune_only: bool) -> Outcome:
    from railfleet.solvers.core.cpus import usable_cpus

    from ...common.formatting import counted
    from ...common.terminal import duration, paragraph
    from ...experiment.dry_run import project
    from ...experiment.runner import checked_workers, load_with_warnings
    from ...tracking.archive import Archive

    cpus = checked_workers(arguments.workers) or usable_cpus()
    experiment, warnings = load_with_warnings(
        arguments.experiment, arguments.set, Archive(arguments.store, arguments.tracking)
    )
    found = project(experiment, tune_only)
    data = {"runs": sum(found.runs.values()), "runs_by_stage": found.runs, "cpus": cpus}
    data |= {"seconds": found.seconds_on(cpus), "cpu_seconds": found.cpu_seconds}
    data |= {"useful_cpus": found.useful_cpus, "least_seconds": found.least_seconds, "warnings": warnings}
    stages = ", ".join(f"{stage} {runs:,}" for stage, runs in found.runs.items())
    lines = [
        f"{experiment.name} makes up to {counted(sum(found.runs.values()), 'run')}: {stages}.",
        f"They take roughly {duration(found.seconds_on(cpus))} on {counted(cpus, 'CPU')}, start-up aside.",
        f"Up to about {counted(found.useful_cpus, 'CPU')} would help, "
        f"and bring that to {duration(found.least_seconds)}.",
        paragraph(
            "This assumes that tuning keeps the default settings, and that a run of your own solver takes a "
            "second. If tuning may choose longer runs, it can take many times as long."
        ),
    ]
    return Outcome(data, "\n".join(lines))

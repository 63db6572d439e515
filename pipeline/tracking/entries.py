"""What MLflow is told about an experiment run: a parent run, and its children.

A child costs MLflow about 20 ms, which would be the ceiling of a cluster. So only a small experiment has
one for each replication and trial. In a large one, a child stands for an algorithm's runs on an instance.
"""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from railfleet.tuning.outcome import Trial

from ..analysis.result_tables import ResultTables, front_table, run_figures
from ..analysis.samples import Sample, samples
from ..common.safe_text import safe_name
from ..files.formats.csv_writer import csv_text
from ..files.variation.values import shown
from ..store.past_run import Origin, PastRun
from ..store.record import EXACT, Failure, InstanceFacts, Replication, RunRecord, Training
from ..store.versioned import FORMAT, to_json

KIND = "railfleet.kind"
ID = "railfleet.id"
KEY = "railfleet.key"
HEADLINE = "railfleet.headline."
ORIGIN = "railfleet.origin"
UPLOADED = "railfleet.uploaded"
IS_PARENT = f"tags.`{KIND}` = 'experiment'"  # a search condition
STATUS = {"running": "RUNNING", "finished": "FINISHED", "failed": "FAILED", "interrupted": "KILLED"}

_LONGEST_VALUE = 5000
_LONGEST_NOTE = 500
_FAILURES_LOGGED = 200
_MOST_CHILDREN = 200  # of one kind
_MOST_REPLICATIONS_ALONE = 50  # each takes 15 kB of the store
_LONGEST_NAME = 250  # MLflow's column, which PostgreSQL enforces


@dataclass(frozen=True)
class MlflowRun:
    name: str
    tags: dict[str, str]
    params: dict[str, str]
    metrics: dict[str, float | None]
    status: str = "FINISHED"
    seconds: float = 0
    curve: list[tuple[int, float, float]] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    # These are no part of `key`, which must not change for runs that are logged already.
    source: dict[str, str] = field(default_factory=dict)  # tags
    datasets: dict[str, str] = field(default_factory=dict)  # fingerprints, by the instance's name
    steps: dict[str, int] = field(default_factory=dict)  # of the metrics that change as the run goes on
    curve_name: str = "best_score"
    series: dict[str, list[tuple[int, float]]] = field(default_factory=dict)  # metrics with a value by step
    stored: list[str] = field(default_factory=list)  # files in the experiment run's folder

    @property
    def short_name(self) -> str:
        """A sweep's labels can be long, and their end tells them apart."""
        half = (_LONGEST_NAME - 1) // 2
        return self.name if len(self.name) <= _LONGEST_NAME else f"{self.name[:half]}…{self.name[-half:]}"

    @property
    def key(self) -> str:
        """Identifies the result, so that a repeated upload finds it and does not log it again."""
        return hashlib.sha256(
            json.dumps([self.name, self.tags, self.params], sort_keys=True).encode()
        ).hexdigest()[:24]


def parent_entry(record: RunRecord, summary: PastRun) -> MlflowRun:
    environment = record.environment
    tags = {KIND: "experiment", ID: record.id, "railfleet.format": str(FORMAT), "railfleet.name": record.name}
    tags |= {"railfleet.started": record.started, "code_version": environment.code_version}
    tags |= _flat({"library": environment.libraries, "hardware": environment.hardware})
    tags |= {f"{HEADLINE}{number}": to_json(line) for number, line in enumerate(summary.headlines)}
    tags[ORIGIN] = to_json(replace(record.origin, note=record.origin.note[:_LONGEST_NOTE]))
    tags |= {"mlflow.note.content": record.origin.note[:_LONGEST_VALUE]} if record.origin.note else {}
    settings = {key: value for key, value in record.experiment.items() if key != "format"}
    settings["tuning"] = {key: value for key, value in (settings["tuning"] or {}).items() if key != "space"}
    # MLflow's parameters are immutable, so omit tuned values that may change when failed runs are retried.
    unsettled = {failure.algorithm for failure in record.failures if failure.stage != "replication"}
    tuned = {label: outcome.tuned for label, outcome in record.tuning.items() if label not in unsettled}
    params = _flat(settings | {"tuned": tuned, "fingerprint": record.fingerprints})
    metrics = {
        f"{safe_name(line.instance)}/{safe_name(line.algorithm)}/{measure}": getattr(line, measure)
        for line in summary.headlines
        for measure in ("gap", "hypervolume", "seconds", "speed")
        if record.status in ("finished", "failed")
    }
    if record.status in ("finished", "failed"):
        for one in summary.algorithms:
            metrics[f"gap/{safe_name(one.algorithm)}"] = one.gap
            metrics[f"hypervolume/{safe_name(one.algorithm)}"] = one.hypervolume
    steps = {}
    for label, standing in record.standings.items():
        name = f"tuning/{safe_name(label)}"
        metrics[f"{name}/leader_error"] = standing.error
        steps[f"{name}/leader_error"] = standing.runs
        tags[f"{name}/leader"] = json.dumps({"trial": standing.trial, "settings": standing.settings})[
            :_LONGEST_VALUE
        ]
    for run in record.unfinished:
        name = f"{safe_name(run.instance)}/{safe_name(run.algorithm)}/best_score/{run.replication}"
        metrics[name] = run.score
        steps[name] = run.evaluations
    return MlflowRun(
        f"{record.name} {record.id}",
        tags,
        params,
        metrics,
        STATUS[record.status],
        record.seconds,
        steps=steps,
        source=_source(record.origin),
        datasets=record.fingerprints,
    )


def child_entries(record: RunRecord, logged: Collection[str] = ()) -> Iterator[MlflowRun]:
    """`logged` are the kinds of children that the run has already. It goes on in the way that it began."""
    facts = {facts.name: facts for facts in record.instances}
    tables = ResultTables(record)
    # By what is planned, so that the choice stays the same while the experiment runs.
    groups = len(record.fingerprints) * len(record.algorithms)
    if (
        "replication" in logged
        or groups * record.experiment.get("replications", 1) <= _MOST_REPLICATIONS_ALONE
    ):
        yield from (_replication(record, tables, run, facts[run.instance]) for run in record.replications)
    elif groups <= _MOST_CHILDREN and record.status != "running":
        found = (sample for one in record.instances for sample in samples(record, one).values())
        yield from (_replications(record, tables, sample) for sample in found)
    yield from (_training(record, training) for training in record.trainings)
    yield from map(_failure, record.failures[:_FAILURES_LOGGED])
    for label, outcome in record.tuning.items():
        began_singly = "trial" in logged and "tuning" not in logged
        if began_singly or len(outcome.trials) * len(record.algorithms) <= _MOST_CHILDREN:
            yield from (_trial(record, label, trial) for trial in outcome.trials)
        else:
            yield _tuning(record, label)


def _trial(record: RunRecord, label: str, trial: Trial) -> MlflowRun:
    outcome = record.tuning[label]
    return MlflowRun(
        name=f"{label} trial {trial.number}",
        tags={KIND: "trial", "algorithm": label, "method": outcome.method, "dropped": str(trial.dropped)},
        params=_flat(trial.settings | {"algorithm": label, "trial": trial.number}),
        metrics={"error": trial.error, "runs": trial.runs},
        source=_source(record.origin),
        datasets={name: one for name, one in record.fingerprints.items() if name in outcome.instances},
    )


def _tuning(record: RunRecord, label: str) -> MlflowRun:
    """Its parameters are the winner's. The parent's tuning.csv has those of every trial."""
    outcome = record.tuning[label]
    return MlflowRun(
        name=f"{label}, tuning",
        tags={KIND: "tuning", "algorithm": label, "method": outcome.method},
        params=_flat(outcome.tuned | {"algorithm": label}),
        metrics={"trials": len(outcome.trials), "runs": outcome.runs},
        series={
            "by_trial/error": [(one.number, one.error) for one in outcome.trials],
            "best_error": outcome.progress,
        },
        source=_source(record.origin),
        datasets={name: one for name, one in record.fingerprints.items() if name in outcome.instances},
    )


def _replications(record: RunRecord, tables: ResultTables, sample: Sample) -> MlflowRun:
    """Its metrics are means. The parent's runs.csv and fronts.csv have every run."""
    first = _replication(record, tables, sample.runs[0], sample.facts)
    of_one_run = ("replication", "seed", "scenario", "training")
    measures = ("profit", "delay", "score", "gap", "seconds", "hypervolume")
    numbers = [run.replication for run in sample.runs]
    return MlflowRun(
        name=f"{sample.algorithm} on {sample.facts.name}",
        tags={KIND: "replications", "algorithm": first.tags["algorithm"], "instance": first.tags["instance"]},
        params={name: value for name, value in first.params.items() if name not in of_one_run}
        | {"replications": str(len(sample.runs))},
        metrics={name: sample.mean(name) for name in measures},
        seconds=sum(sample.values("seconds")),
        series={
            f"by_replication/{name}": list(zip(numbers, sample.values(name), strict=False))
            for name in ("gap", "seconds")
        },
        source=first.source,
        datasets=first.datasets,
    )


def _replication(
    record: RunRecord, tables: ResultTables, run: Replication, facts: InstanceFacts
) -> MlflowRun:
    settings = {} if run.algorithm == EXACT else record.algorithms[run.algorithm].settings
    columns = record.columns_of(run.instance, run.algorithm)
    place = {name: columns.pop(name) for name in ("algorithm", "instance")}
    varied = {key: shown(value) for key, value in columns.items() if value is not None}
    varied |= {"training": str(run.training)} if run.training else {}
    cells = run_figures(run)
    figures = {name: cells[name] for name in ("profit", "delay", "score", "gap", "seconds", "fleet")}
    files = {}
    scenario = {}
    if facts.uncertainty:
        figures |= {name: cells[name] for name in ("bound", "on_time")}
        scenario["scenario"] = run.scenario
    else:
        figures |= {name: cells[name] for name in ("evaluations", "iterations")}
        figures |= tables.indicators_of(run)
        front = front_table([facts], ["instance"], [([run.instance], run.front)])
        files["front.csv"] = csv_text(front.header, front.rows)
    return MlflowRun(
        name=f"{run.algorithm} on {run.instance} #{run.replication}",
        tags={KIND: "replication", **place, "stopped_by": run.stopped_by, "node": run.node},
        params=_flat(
            settings | place | varied | scenario | {"replication": run.replication, "seed": run.seed}
        ),
        metrics=_with_own(figures, run.figures),
        seconds=run.seconds,
        curve=run.curve,
        source=_source(record.origin),
        datasets={facts.name: facts.fingerprint},
        files=files,
    )


def _training(record: RunRecord, training: Training) -> MlflowRun:
    columns = record.columns_of(training.instance, training.algorithm)
    place = {name: value for name, value in columns.items() if value is not None}
    tags = {KIND: "training", "algorithm": place["algorithm"], "instance": place["instance"]}
    return MlflowRun(
        name=f"{training.algorithm} on {training.instance}, training #{training.number}",
        tags=tags | {"model": training.digest},
        params=_flat(training.settings | place | {"training": training.number, "seed": training.seed}),
        metrics=_with_own({"seconds": training.seconds, "episodes": training.episodes}, training.figures),
        seconds=training.seconds,
        curve=training.curve,
        curve_name="training_score",
        source=_source(record.origin),
        datasets={training.instance: record.fingerprints[training.instance]},
        stored=[training.model_file],
    )


def _with_own(metrics: dict[str, Any], figures: dict[str, float]) -> dict[str, float | None]:
    """A solver's own figure never takes the place of one that the replay found."""
    taken = (*metrics, "best_score", "training_score")
    return metrics | {
        f"figure/{name}" if name in taken else safe_name(name): value for name, value in figures.items()
    }


def _failure(failure: Failure) -> MlflowRun:
    place = {"algorithm": failure.algorithm, "instance": failure.instance}
    tags = {KIND: "failure", **place, "stage": failure.stage, "error": failure.error}
    name = f"{failure.algorithm} on {failure.instance}, failed"
    return MlflowRun(name, tags, _flat(place | {"seed": failure.seed}), {}, "FAILED")


def _source(origin: Origin) -> dict[str, str]:
    """The tags behind MLflow's columns Source and Version."""
    tags = {"mlflow.source.name": origin.file, "mlflow.source.type": "LOCAL"} if origin.file else {}
    if origin.commit:
        tags |= {
            "mlflow.source.git.commit": origin.commit,
            "mlflow.source.git.dirty": str(origin.dirty).lower(),
        }
    if origin.branch:
        tags["mlflow.source.git.branch"] = origin.branch
    return tags


def _flat(values: Mapping[str, Any], prefix: str = "", depth: int = 3) -> dict[str, str]:
    """Dotted keys, at most three names deep so that they fit MLflow's 250 characters."""
    flat: dict[str, str] = {}
    for name, value in values.items():
        key = prefix + safe_name(name)
        if isinstance(value, Mapping) and depth > 1:
            flat |= _flat(value, f"{key}.", depth - 1)
        else:
            flat[key] = str(value)[:_LONGEST_VALUE]
    return flat

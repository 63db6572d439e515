"""The files of a run that people and their scripts read."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Any

from railfleet.tuning.outcome import Settings

from ..analysis.indicators import indicators
from ..analysis.samples import samples
from ..common.atomic import write_atomically
from ..files.formats.csv_writer import csv_text, write_csv
from ..files.formats.yaml_writer import yaml_text
from ..store.record import Failure, InstanceFacts, Point, Replication, RunRecord, Training, TunedOn

TUNED_ON_COMMENT = "# tuned_on: "
_RUN_COLUMNS = (
    *("replication", "seed", "profit", "delay", "score", "gap", "fleet"),
    *("evaluations", "iterations", "seconds", "stopped_by", "node"),
)
_TRAINING_COLUMNS = ("training", "seed", "seconds", "episodes", "model")
_TUNING_COLUMNS = ("algorithm", "trial", "repeat", "instance", "seed", "score", "gap", "evaluations", "error")


@dataclass(frozen=True, slots=True)
class TuningRow:
    """One solver run of tuning. A failed one has no figures."""

    algorithm: str
    trial: int
    repeat: int
    instance: str
    seed: int
    score: float | None
    gap: float | None
    evaluations: int | None
    error: float | None
    settings: Settings


def write_tuning(
    folder: Path, rows: Sequence[TuningRow], tuned: dict[str, Settings], tuned_on: TunedOn | None
) -> None:
    names = list(dict.fromkeys(name for row in rows for name in row.settings))
    header = [*_TUNING_COLUMNS, *(f"setting:{name}" if name in _TUNING_COLUMNS else name for name in names)]
    cells = ([*(getattr(row, c) for c in _TUNING_COLUMNS), *map(row.settings.get, names)] for row in rows)
    write_csv(folder / "tuning.csv", header, cells)
    # These are comments, so that every key is a label.
    head = "# format: 1\n" + (f"{TUNED_ON_COMMENT}{json.dumps(tuned_on)}\n" if tuned_on else "")
    write_atomically(folder / "tuned.yaml", head + yaml_text(tuned, compact=False))


def write_failures(folder: Path, failures: Sequence[Failure]) -> None:
    write_csv(folder / "failures.csv", [field.name for field in fields(Failure)], map(astuple, failures))


def write_results(folder: Path, record: RunRecord) -> None:
    runs = record.replications
    facts = {facts.name: facts for facts in record.instances}
    keys = ("instance", "algorithm", *record.varied_keys)

    def place(instance: str, algorithm: str) -> list[Any]:
        return list(record.place(instance, algorithm).values())

    columns = (*_RUN_COLUMNS, *(("scenario", "bound", "on_time") if record.uncertain else ()))
    columns += ("training",) * bool(record.trainings)
    own = figure_columns(runs, (*keys, *columns))
    rows = (
        [
            *place(run.instance, run.algorithm),
            *(sum(run.fleet) if c == "fleet" else getattr(run, c) for c in columns),
            *map(run.figures.get, own),
        ]
        for run in runs
    )
    write_csv(folder / "runs.csv", (*keys, *columns, *own.values()), rows)
    if trainings := record.trainings:
        own = figure_columns(trainings, (*keys, *_TRAINING_COLUMNS))
        rows = (
            [
                *place(one.instance, one.algorithm),
                *(one.number, one.seed, one.seconds, one.episodes, f"models/{one.key}.pickle"),
                *map(one.figures.get, own),
            ]
            for one in trainings
        )
        write_csv(folder / "trainings.csv", (*keys, *_TRAINING_COLUMNS, *own.values()), rows)
        rows = ([*place(one.instance, one.algorithm), one.number, *r] for one in trainings for r in one.curve)
        write_csv(folder / "training_curves.csv", (*keys, "training", "episodes", "seconds", "score"), rows)
    if record.uncertain:
        return  # a policy has no front

    named = [([*place(run.instance, run.algorithm), run.replication], run.front) for run in runs]
    write_atomically(folder / "fronts.csv", fronts_text(record.instances, (*keys, "replication"), named))
    rated = (
        [*key, *astuple(indicators(front, facts[run.instance]))]
        for run, (key, front) in zip(runs, named, strict=True)
    )
    write_csv(folder / "indicators.csv", (*keys, "replication", "hypervolume", "igd_plus", "epsilon"), rated)

    grouped = [sample for one in record.instances for sample in samples(record, one).values()]
    joint = [(place(sample.facts.name, sample.algorithm), sample.front) for sample in grouped]
    write_atomically(folder / "joint_fronts.csv", fronts_text(record.instances, keys, joint))


def figure_columns(owners: Sequence[Replication | Training], taken: Sequence[str]) -> dict[str, str]:
    """The heading for each figure that a user's solver reported."""
    names = dict.fromkeys(name for one in owners for name in one.figures)
    return {name: f"figure:{name}" if name in taken else name for name in names}


def fronts_text(
    instances: Sequence[InstanceFacts], keys: Sequence[str], fronts: Iterable[tuple[Any, Sequence[Point]]]
) -> str:
    """A row for each point. Each front comes with its values for `keys`, the instance first."""
    types_of = {name: facts.wagon_types for facts in instances for name in (facts.name, facts.base)}
    types = list(dict.fromkeys(name for names in types_of.values() for name in names))

    def row(key: Any, point: Point) -> list[object]:
        wagons = dict(zip(types_of[key[0]], point.fleet, strict=True))
        return [*key, point.profit, point.delay, sum(point.fleet), *map(wagons.get, types)]

    header = [*keys, "profit", "delay", "fleet", *(f"fleet:{name}" for name in types)]
    return csv_text(header, (row(key, point) for key, front in fronts for point in front))

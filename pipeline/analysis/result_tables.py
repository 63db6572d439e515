"""An experiment run's results as plain tables. The CSV files, the frames and MLflow all use these."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, astuple, fields
from typing import Any

from ..files.formats.sheet import Sheet
from ..store.record import Failure, InstanceFacts, Point, Replication, RunRecord, Training
from .indicators import Indicators, indicators
from .samples import samples

_RUN_COLUMNS = (
    *("replication", "seed", "profit", "delay", "score", "gap", "fleet"),
    *("evaluations", "iterations", "seconds", "stopped_by", "node"),
)
_POLICY_COLUMNS = ("scenario", "bound", "on_time")
_TRAINING_COLUMNS = ("training", "seed", "seconds", "episodes", "model")
_TUNING_COLUMNS = ("algorithm", "trial", "repeat", "instance", "seed", "score", "gap", "evaluations", "error")


class ResultTables:
    """Each row starts with `keys`: the instance and the algorithm as written, and the varied keys."""

    def __init__(self, record: RunRecord) -> None:
        self.keys = ("instance", "algorithm", *record.varied_keys)
        self._record = record
        self._facts = {facts.name: facts for facts in record.instances}

    def by_name(self) -> dict[str, Sheet]:
        """The tables that this kind of experiment has, under the names of their files."""
        record = self._record
        tables = {"tuning": self.tuning(), "failures": self.failures()}
        if record.instances:
            tables["runs"] = self.runs()
        if record.trainings:
            tables["trainings"] = self.trainings()
            tables["training_curves"] = self.training_curves()
        if record.instances and not record.uncertain:  # a policy has no front
            tables["fronts"] = self.fronts()
            tables["indicators"] = self.indicators()
            tables["joint_fronts"] = self.joint_fronts()
        return tables

    def runs(self) -> Sheet:
        record = self._record
        columns: tuple[str, ...] = _RUN_COLUMNS
        if record.uncertain:
            columns += _POLICY_COLUMNS
        if record.trainings:
            columns += ("training",)
        own = _headings((run.figures for run in record.replications), (*self.keys, *columns), "figure")
        rows = []
        for run in record.replications:
            figures = run_figures(run)
            rows.append([*self._place(run), *(figures[name] for name in columns), *map(run.figures.get, own)])
        return Sheet((*self.keys, *columns, *own.values()), rows)

    def indicators(self) -> Sheet:
        rows = [
            [*self._place(run), run.replication, *self.indicators_of(run).values()]
            for run in self._record.replications
        ]
        return Sheet((*self.keys, "replication", *(one.name for one in fields(Indicators))), rows)

    def indicators_of(self, run: Replication) -> dict[str, float]:
        return asdict(indicators(run.front, self._facts[run.instance]))

    def fronts(self) -> Sheet:
        fronts = (([*self._place(run), run.replication], run.front) for run in self._record.replications)
        return front_table(self._record.instances, (*self.keys, "replication"), fronts)

    def joint_fronts(self) -> Sheet:
        record = self._record
        fronts = (
            (self._place(sample.runs[0]), sample.front)
            for facts in record.instances
            for sample in samples(record, facts).values()
        )
        return front_table(record.instances, self.keys, fronts)

    def tuning(self) -> Sheet:
        runs = self._record.tuning_runs
        settings = [self._record.trial_settings[run.algorithm][run.trial] for run in runs]
        columns: tuple[str, ...] = (*_TUNING_COLUMNS, "seconds")
        if any(run.stopped_early for run in runs):
            columns += ("stopped_early",)
        names = _headings(settings, columns, "setting")
        rows = [
            [*(getattr(run, column) for column in columns), *map(values.get, names)]
            for run, values in zip(runs, settings, strict=True)
        ]
        return Sheet((*columns, *names.values()), rows)

    def trainings(self) -> Sheet:
        trainings = self._record.trainings
        own = _headings((one.figures for one in trainings), (*self.keys, *_TRAINING_COLUMNS), "figure")
        rows = [
            [*self._place(one), one.number, one.seed, one.seconds, one.episodes, one.model_file]
            + [one.figures.get(name) for name in own]
            for one in trainings
        ]
        return Sheet((*self.keys, *_TRAINING_COLUMNS, *own.values()), rows)

    def training_curves(self) -> Sheet:
        rows = [
            [*self._place(one), one.number, *point] for one in self._record.trainings for point in one.curve
        ]
        return Sheet((*self.keys, "training", "episodes", "seconds", "score"), rows)

    def failures(self) -> Sheet:
        return Sheet([one.name for one in fields(Failure)], [astuple(one) for one in self._record.failures])

    def _place(self, result: Replication | Training) -> list[Any]:
        return list(self._record.columns_of(result.instance, result.algorithm).values())


def run_figures(run: Replication) -> dict[str, Any]:
    """A replication's cells, by column."""
    return vars(run) | {"fleet": sum(run.fleet)}


def front_table(
    instances: Sequence[InstanceFacts], keys: Sequence[str], fronts: Iterable[tuple[Any, Sequence[Point]]]
) -> Sheet:
    """A row for each point. Each front comes with its values for `keys`, the instance first."""
    types_of = {name: facts.wagon_types for facts in instances for name in (facts.name, facts.base)}
    types = list(dict.fromkeys(name for names in types_of.values() for name in names))

    def row(key: Any, point: Point) -> list[object]:
        wagons = dict(zip(types_of[key[0]], point.fleet, strict=True))
        return [*key, point.profit, point.delay, sum(point.fleet), *map(wagons.get, types)]

    header = [*keys, "profit", "delay", "fleet", *(f"fleet:{name}" for name in types)]
    return Sheet(header, [row(key, point) for key, front in fronts for point in front])


def _headings(mappings: Iterable[Mapping[str, Any]], taken: Sequence[str], prefix: str) -> dict[str, str]:
    """The heading for each name that a user chose. One that a column of ours has too gets the prefix."""
    names = dict.fromkeys(name for mapping in mappings for name in mapping)
    return {name: f"{prefix}:{name}" if name in taken else name for name in names}

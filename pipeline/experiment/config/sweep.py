"""`vary` and `baseline` in an experiment file.

Each combination of an instance's keys is an instance with a name of its own, and each combination of an
algorithm's keys is an algorithm with a label of its own. Both keep the seeds of what they were made from.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from railfleet.solvers.core.settings import require
from railfleet.solvers.errors import InputError, suggestion
from railfleet.solvers.problem.instance import Instance

from ...common.safe_text import quoted
from ...files.variation.values import Changes, checked_values, combinations_of, point_name, varied_setting
from ...files.variation.varied import varied
from .algorithm import Algorithm
from .experiment_file import ExperimentFile, Keys


@dataclass(frozen=True)
class SweepPoint:
    base: Instance
    varied: Changes


@dataclass(frozen=True)
class Sweep:
    source: ExperimentFile
    values: dict[str, list[Any]] = field(default_factory=dict)  # by key
    places: dict[str, Keys] = field(default_factory=dict)  # of the keys in the file

    @property
    def needs_uncertainty(self) -> bool:
        return any(key.startswith("uncertainty.") for key in self.values)

    def algorithms(self, written: dict[str, Algorithm]) -> dict[str, Algorithm]:
        """An algorithm with no varied setting is run once on each point."""
        own: dict[str, dict[str, str]] = {label: {} for label in written}  # the keys, by setting
        settings = {key: setting for key in self.values if (setting := varied_setting(key))}
        for key, (label, name) in settings.items():
            with self.source.at(*self.places[key]):
                require(label, "an algorithm's key is algorithms.LABEL.SETTING")
                hint = suggestion(label, written)
                require(label in written, f"the experiment has no algorithm {quoted(label)}. {hint}".strip())
                own[label][name] = key
        variants = (one for label, keys in own.items() for one in self._variants(written[label], keys))
        return {one.label: one for one in variants}

    def points(self, instances: list[Instance]) -> dict[Instance, SweepPoint]:
        keys = {key: values for key, values in self.values.items() if not varied_setting(key)}
        points: dict[Instance, SweepPoint] = {}
        for base in instances if keys else ():
            with self.source.at("vary"):
                for changes in combinations_of(keys):
                    try:
                        instance = varied(base, changes)
                    except InputError as error:
                        self._explain(base, changes, error)
                        break
                    points[replace(instance, name=point_name(base.name, changes))] = SweepPoint(base, changes)
        return points

    def _explain(self, base: Instance, changes: Changes, error: InputError) -> None:
        """Names each key that is at fault by itself, or else the combination."""
        sound = 0
        for key, value in changes.items():
            with self.source.at(*self.places[key]):
                varied(base, {key: value})
                sound += 1
        if sound == len(changes):
            raise InputError(f"{point_name(base.name, changes)}: {error}")

    def _variants(self, algorithm: Algorithm, keys: dict[str, str]) -> Iterator[Algorithm]:
        if not keys:
            yield algorithm
            return
        with self.source.at(*self.places[next(iter(keys.values()))]):
            for settings in combinations_of({name: self.values[key] for name, key in keys.items()}):
                algorithm.solver.check(algorithm.fixed | settings)
                yield replace(
                    algorithm,
                    label=point_name(algorithm.label, settings),
                    fixed=algorithm.fixed | settings,
                    fleets={},
                    conditions={},
                    varied={keys[name]: value for name, value in settings.items()},
                    varied_from=algorithm.label,
                )


def read_sweep(source: ExperimentFile) -> Sweep:
    sweep = Sweep(source)

    def read(*keys: str) -> None:
        """Sections count as dots, which is how `--set vary.uncertainty.day_cv=...` arrives."""
        for name, values in source.section(*keys).items():
            if isinstance(values, dict):
                read(*keys, name)
                continue
            key = ".".join(map(str, (*keys[1:], name)))
            with source.at(*keys, name):
                sweep.values[key] = checked_values(values)
                sweep.places[key] = (*keys, name)

    read("vary")
    return sweep


def read_baseline(source: ExperimentFile, algorithms: dict[str, Algorithm]) -> str | None:
    if (label := source.text("baseline")) is None or label in algorithms:
        return label
    with source.at("baseline"):
        for one in (one for one in algorithms.values() if one.base == label):
            raise InputError(f'{label} is varied, so name one of its variants, as in "{one.label}"')
        raise InputError(f"the experiment has no algorithm {quoted(label)}. {suggestion(label, algorithms)}")
    return None

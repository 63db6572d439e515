"""What differed between two runs: settings, code, libraries and hardware."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from railfleet.pipeline.store.record import RunRecord


@dataclass(frozen=True)
class Difference:
    kind: str  # settings, code, libraries or hardware
    name: str
    old: Any  # None where the run had no such thing
    new: Any


def differences(old: RunRecord, new: RunRecord) -> list[Difference]:
    shared = [label for label in old.algorithms if label in new.algorithms]
    before, after = _circumstances(old, shared), _circumstances(new, shared)
    return [
        Difference(kind, name, before[kind].get(name), after[kind].get(name))
        for kind in before
        for name in before[kind] | after[kind]
        if before[kind].get(name) != after[kind].get(name)
    ]


def _circumstances(record: RunRecord, shared: list[str]) -> dict[str, dict[str, Any]]:
    # The settings as replicated stand in for the experiment's, so that what tuning changed shows too.
    algorithms = {
        label: {"use": facts.use, **(facts.settings if label in shared else {})}
        for label, facts in record.algorithms.items()
    }
    return {
        "settings": dict(_dotted({**record.experiment, "algorithms": algorithms})),
        "code": {"railfleet": record.environment.code_version}
        | {f"algorithms.{label}": record.algorithms[label].code for label in shared},
        "libraries": record.environment.libraries,
        "hardware": record.environment.hardware,
    }


def _dotted(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value

"""What differed between two runs: settings, code, data, libraries and hardware."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..store.record import RunRecord


@dataclass(frozen=True)
class Difference:
    kind: str  # settings, code, data, libraries or hardware
    name: str
    old: Any  # None where the run had no such thing
    new: Any


def differences(old: RunRecord, new: RunRecord) -> list[Difference]:
    shared = [label for label in old.algorithms if label in new.algorithms]
    before = _circumstances(old, shared)
    after = _circumstances(new, shared)
    return [
        Difference(kind, *found) for kind in before for found in changed_values(before[kind], after[kind])
    ]


def _circumstances(record: RunRecord, shared: list[str]) -> dict[str, Mapping[str, Any]]:
    # The settings that ran replace those in the experiment file, so that changes made by tuning show too.
    algorithms = {label: {"use": facts.use, **facts.settings} for label, facts in record.algorithms.items()}
    digests = {label: record.algorithms[label].code for label in shared}
    return {
        "settings": {**record.experiment, "algorithms": algorithms},
        "code": {"railfleet": record.environment.code_version, "algorithms": digests},
        "data": {label: record.algorithms[label].data for label in shared},
        "libraries": record.environment.all_versions,
        "hardware": record.environment.hardware,
    }


def changed_values(
    old: Mapping[str, Any], new: Mapping[str, Any], prefix: str = ""
) -> Iterator[tuple[str, Any, Any]]:
    """Yields dotted name, old value and new value. A section that only one run has counts once."""
    for key in {**old, **new}:
        before = old.get(key)
        after = new.get(key)
        if isinstance(before, Mapping) and isinstance(after, Mapping):
            yield from changed_values(before, after, f"{prefix}{key}.")
        elif before != after:
            yield f"{prefix}{key}", before, after

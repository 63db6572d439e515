"""Which of an instance's own scenarios tuned the settings that an experiment starts from or reuses."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from railfleet.solvers.core.settings import require
from railfleet.solvers.errors import InputError, suggestion
from railfleet.solvers.problem.instance import Demand, Instance

from ...analysis.result_files import TUNED_ON_COMMENT, read_comment
from ...common.safe_text import quoted
from ...store.record import RunRecord, TunedOn
from ...store.run_folder import RunFolder
from ...tracking.archive import Archive
from .experiment_file import ExperimentFile
from .reuse import locate_tuned


def read_tuned_on(source: ExperimentFile, instances: Sequence[Instance], archive: Archive | None) -> TunedOn:
    """`tuning.tuned_on`, or else what the run or file behind `tuning.reuse` or `tuning.start` records."""
    if source.value("tuning", "tuned_on") is not None:
        with source.at("tuning", "tuned_on"):
            written = _checked(source.value("tuning", "tuned_on"))
            _require_known(written, instances)
            return written
        return {}
    key = "start" if source.value("tuning", "reuse") is None else "reuse"
    if isinstance(source.value("tuning", key), dict | None):
        return {}
    try:
        if (recorded := _recorded(locate_tuned(source, key, archive), instances)) is not None:
            return recorded
    except InputError:
        return {}  # reading the settings has reported it
    if any(instance.scenarios for instance in instances):
        advice = "If some of the instance's own did, list them in `tuning.tuned_on`"
        source.warn(("tuning", key), f"it does not say which scenarios tuned these settings. {advice}")
    return {}


def describe(instance: Instance, positions: Sequence[int]) -> TunedOn:
    """The instance's own scenarios at `positions`, from 0."""
    chosen = {name: _digest(orders) for name, orders in (instance.scenarios[at] for at in positions)}
    return {instance.name: chosen} if chosen else {}


def merged(first: TunedOn, second: TunedOn) -> TunedOn:
    return {name: first.get(name, {}) | second.get(name, {}) for name in first | second}


def positions_in(instance: Instance, tuned_on: TunedOn) -> set[int]:
    """Finds a scenario that was moved, renamed or corrected, or that another instance shares unchanged."""
    own = [(name, _digest(orders)) for name, orders in instance.scenarios] if tuned_on else []
    found = set()
    for place, scenarios in tuned_on.items():
        for name, digest in scenarios.items():
            if (name, digest) in own:
                found.add(own.index((name, digest)))
            elif place == instance.name:
                same_orders = [at for at, one in enumerate(own) if one[1] == digest]
                found.update(same_orders or (at for at, one in enumerate(own) if one[0] == name))
    return found


def _digest(orders: Demand) -> str:
    numbers = np.hstack([orders.lane, orders.due, orders.wagons]).astype("<i8")
    return hashlib.sha256(numbers.tobytes()).hexdigest()[:12]


def _checked(written: Any) -> TunedOn:
    if not isinstance(written, dict) or not all(isinstance(one, dict | list) for one in written.values()):
        raise InputError("give each instance's scenarios, as in {my-railway: [May, June]}")
    return {
        str(place): {str(name): str(one[name] or "") if isinstance(one, dict) else "" for name in one}
        for place, one in written.items()
    }


def _require_known(written: TunedOn, instances: Sequence[Instance]) -> None:
    """A name without a digest was typed, and a slip in it would let the scenario into the test."""
    known = {one.name: [name for name, _ in one.scenarios] for one in instances}
    for place, scenarios in written.items():
        for name in (name for name, digest in scenarios.items() if not digest):
            require(place in known, f"there is no instance {quoted(place)}. {suggestion(place, known)}")
            hint = suggestion(name, known[place])
            require(name in known[place], f"{place} has no scenario {quoted(name)}. {hint}".strip())


def _recorded(origin: Path | RunRecord, instances: Sequence[Instance]) -> TunedOn | None:
    """None if `origin` does not tell."""
    if isinstance(origin, RunRecord):
        return _of_record(origin, instances)
    with suppress(InputError):
        return _checked(read_comment(origin, TUNED_ON_COMMENT))
    with suppress(OSError, InputError):
        return _recorded(RunFolder(origin.parent).record(), instances)
    return None


def _of_record(record: RunRecord, instances: Sequence[Instance]) -> TunedOn | None:
    if record.tuned_on_positions is None:
        return record.tuned_on
    found = TunedOn()
    for instance in instances:
        positions = record.tuned_on_positions.get(instance.name, [])
        found |= describe(instance, [at for at in positions if at < len(instance.scenarios)])
    return found

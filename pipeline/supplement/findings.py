"""Sets an archive's results beside those of running it again."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from railfleet.tuning.outcome import TuningOutcome

from ..analysis.result_tables import ResultTables
from ..store.record import BY_THE_CLOCK, EXACT, Replication, RunRecord
from ..store.run_folder import RunFolder
from .time_limits import TimedStages

Agreement = Literal["identical", "time_limit", "different"]
Verdict = Literal["verified", "inconclusive", "different"]
# Another processor may round the last digits of a sum differently.
_PRECISION = 1e-9
_OF_A_RUN = ("seed", "scenario_digest", "score", "profit", "delay", "fleet", "on_time", "front", "figures")
_OF_THE_REFERENCE = ("bound", "exact_front", "promised_profit")


@dataclass(frozen=True)
class Check:
    """One result: a replication, an instance's exact solution, an algorithm's tuning, or a file."""

    kind: str
    what: str
    agreement: Agreement
    difference: str = ""
    algorithm: str = ""  # of a replication


def checks(old: RunFolder, new: RunFolder, timed: TimedStages) -> list[Check]:
    before = old.record()
    now = new.record()
    return [
        *_references(before, now, timed),
        *_tuning(before, now, timed),
        *_trainings(before, now, timed),
        *_replications(before, now, timed),
    ]


def verdict_of(found: list[Check]) -> Verdict:
    """The exact solution and the files prove nothing about an algorithm, so they alone verify no run."""
    if any(one.agreement == "different" for one in found):
        return "different"
    replications = [one for one in found if one.kind == "replications" and one.algorithm != EXACT]
    results = replications or [one for one in found if one.kind == "tuning"] or found
    return "verified" if any(one.agreement == "identical" for one in results) else "inconclusive"


def file_checks(listed: dict[str, str], found: dict[str, str]) -> Iterator[Check]:
    for name in listed | found:
        change = "added" if name not in listed else "removed" if name not in found else "changed"
        same = listed.get(name) == found.get(name)
        yield _check("files", name, "" if same else f"it was {change} after the archive was made", False)


def _references(before: RunRecord, now: RunRecord, timed: TimedStages) -> Iterator[Check]:
    def by_name(record: RunRecord) -> dict[str, dict[str, Any]]:
        found = {one.name: _fields(one, _OF_THE_REFERENCE) for one in record.instances}
        for run in record.replications:
            if record.uncertain:
                found[run.instance][f"bound of scenario {run.replication}"] = run.bound
        return found

    old = by_name(before)
    new = by_name(now)
    for name in old | new:
        yield _check("exact bounds", name, _difference(old.get(name), new.get(name)), timed.reference)


def _tuning(
    before: RunRecord,
    now: RunRecord,
    timed: TimedStages,
) -> Iterator[Check]:
    def outcome(record: RunRecord, label: str) -> dict[str, Any] | None:
        table = ResultTables(record).tuning()
        rows = (dict(zip(table.header, row, strict=True)) for row in table.rows)
        own = (row for row in rows if row["algorithm"] == label)
        runs = {f"run {number}": row | {"seconds": None} for number, row in enumerate(own, 1)}
        return runs | {"tuned": record.tuning[label].tuned} if label in record.tuning else None

    for label in before.tuning | now.tuning:
        difference = _difference(outcome(before, label), outcome(now, label))
        excused = _tuning_is_timed(before, label, timed)
        yield _check("tuning", label, difference, excused)
        if label in before.tuning and label in now.tuning and before.tuning[label].validation:
            first = _validation_means(before.tuning[label])
            second = _validation_means(now.tuning[label])
            excused |= label in timed.validation or any(
                run.stopped_by in BY_THE_CLOCK
                for run in (*before.replications, *now.replications)
                if run.algorithm == label
            )
            yield _check("validation", label, _difference(first, second), excused)


def _validation_means(outcome: TuningOutcome) -> dict[str, Any]:
    """Only what was measured. Intervals and verdicts follow from it, by a method that may improve."""
    return {
        f"{check.role} {check.instance}": {
            "tuned": check.tuned.mean,
            "defaults": check.defaults.mean,
            "runs": check.difference.runs,
        }
        for check in outcome.validation
    }


def _trainings(before: RunRecord, now: RunRecord, timed: TimedStages) -> Iterator[Check]:
    """Equal models need not have equal pickles, so a model is judged by its curve and by its runs."""

    def by_name(record: RunRecord) -> dict[tuple[str, str, int], dict[str, Any]]:
        return {
            (one.algorithm, one.instance, one.number): _fields(one, ("seed", "episodes", "figures"))
            | {"curve": [(episodes, score) for episodes, _, score in one.curve]}
            for one in record.trainings
        }

    old = by_name(before)
    new = by_name(now)
    retuned = _retuned(before, now, timed)
    for key in old | new:
        excused = key[0] in retuned or _training_is_timed(before, key[0], timed)
        what = "{} on {}, training {}".format(*key)
        yield _check("trainings", what, _difference(old.get(key), new.get(key)), excused)


def _tuning_is_timed(record: RunRecord, label: str, timed: TimedStages) -> bool:
    section = record.experiment.get("tuning") or {}
    own = section | section.get("for", {}).get(label, {})
    by_time = (
        own.get("objective") == "time"
        or own.get("max_seconds")
        or (own.get("objective") == "anytime" and not own.get("evaluations"))
    )
    return (
        bool(by_time) or label in timed.tuning or timed.reference or _training_is_timed(record, label, timed)
    )


def _training_is_timed(record: RunRecord, label: str, timed: TimedStages) -> bool:
    """A policy's episodes start from the forecast's exact plan."""
    learns = any(one.algorithm == label for one in record.trainings)
    return label in timed.training or (learns and timed.reference)


def _retuned(before: RunRecord, now: RunRecord, timed: TimedStages) -> set[str]:
    """The labels whose settings a time limit changed. With the same settings, runs must be the same too."""
    return {
        label
        for label in before.tuning.keys() & now.tuning.keys()
        if _tuning_is_timed(before, label, timed) and before.tuning[label].tuned != now.tuning[label].tuned
    }


def _replications(before: RunRecord, now: RunRecord, timed: TimedStages) -> Iterator[Check]:
    def figures(run: Replication | None) -> dict[str, Any] | None:
        if run is None:
            return None
        return _fields(run, _OF_A_RUN if run.algorithm == EXACT else (*_OF_A_RUN, "evaluations"))

    retuned = _retuned(before, now, timed)
    old, new = (
        {(r.instance, r.algorithm, r.replication): r for r in one.replications} for one in (before, now)
    )
    errors = {(one.instance, one.algorithm): one.error for one in (*before.failures, *now.failures)}
    for key in old | new:
        instance, label, number = key
        pair = (old.get(key), new.get(key))
        excused = label in retuned or any(run and run.stopped_by in BY_THE_CLOCK for run in pair)
        excused |= _training_is_timed(before, label, timed)
        # A policy starts from the forecast's exact plan.
        excused |= timed.reference and (label == EXACT or before.uncertain)
        difference = _difference(figures(pair[0]), figures(pair[1]))
        if None in pair and (instance, label) in errors:
            difference += f": {errors[instance, label]}"
        what = f"{label} on {instance}, replication {number}"
        yield replace(_check("replications", what, difference, excused and None not in pair), algorithm=label)


def _check(kind: str, what: str, difference: str, excused: bool) -> Check:
    return Check(
        kind, what, "identical" if not difference else "time_limit" if excused else "different", difference
    )


def _fields(result: Any, names: tuple[str, ...]) -> dict[str, Any]:
    fields = asdict(result)
    return {name: fields[name] for name in names}


def _difference(old: Any, new: Any, name: str = "") -> str:
    """The first, or an empty text. What only `new` has is ignored: a later release may add figures."""
    if not name and (old is None or new is None):
        return "it is not in the archive" if old is None else "it has no result now"
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        parts = (_difference(old[key], new.get(key), f"{name} {key}".strip()) for key in old)
    elif isinstance(old, list | tuple) and isinstance(new, list | tuple):
        if len(old) != len(new):
            return f"{name} had {len(old)} entries, and has {len(new)} now"
        parts = (_difference(*two, f"{name} {at}") for at, two in enumerate(zip(old, new, strict=True), 1))
    else:
        return "" if _same(old, new) else f"{name} was {old}, and is {new} now"
    return next(filter(None, parts), "")


def _same(old: Any, new: Any) -> bool:
    with suppress(TypeError, ValueError):
        if "." in f"{old}{new}":  # whole numbers, such as seeds, must be equal
            return old == new or math.isclose(float(old), float(new), rel_tol=_PRECISION, abs_tol=_PRECISION)
    # A setting that was read back from a table is text, and an empty one is None.
    return old == new or str("" if old is None else old) == str("" if new is None else new)

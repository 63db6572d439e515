"""What tuning found, in plain words."""

import math
from collections import defaultdict

from railfleet.tuning.outcome import Objective, TuningOutcome, Validation

from ...analysis.paper import PUBLISHED
from ...common.formatting import (
    counted,
    isolated,
    joined,
    joined_names,
    number,
    percent,
    setting,
    significant,
)
from ...store.record import RunRecord

VERDICTS = {
    "better": "better",
    "worse": "worse",
    "same": "within noise",
    "too few runs": "too few runs to tell",
}
_ON_FRESH_SEEDS = VERDICTS | {"too few runs": "not tested (too few runs to tell)"}
_TRANSFER = {
    "better": "help {}",
    "worse": "harm {}",
    "same": "make no difference beyond noise to {}",
    "too few runs": "had too few runs to tell for {}",
}
_MOST_CHANGES_NAMED = 6
_TO_A_TARGET = "to reach a gap of {target}. A run that never does counts as {penalty:g} times its limit"
_ERRORS = {
    "gap": "gap to the bound",
    "hypervolume": "of 1 − hypervolume",
    "anytime": "gap over the whole of a run's budget",
    "time": f"time {_TO_A_TARGET}",
    "evaluations": f"number of evaluations {_TO_A_TARGET}",
    "function": "of the function {function}",
}


def error_text(objective: Objective, error: float | None) -> str:
    """With its unit."""
    if error is not None and objective == "time":
        return f"{significant(error)} s"
    if objective == "evaluations":
        return number(error)
    return significant(error, 4) if objective == "function" else percent(error, 2)


def changes_text(outcome: TuningOutcome) -> list[str]:
    """Of many changes, those that gained most."""
    changes = outcome.changes
    if len(changes) <= _MOST_CHANGES_NAMED:
        return [f"{name} {setting(value)}" for name, value in changes.items()]
    gains = {name: step.gain.mean for step in outcome.path if step.gain for name in step.changes}
    first = sorted(changes, key=lambda name: -gains.get(name, -math.inf))[: _MOST_CHANGES_NAMED - 2]
    return [
        *(f"{name} {setting(changes[name])}" for name in first),
        f"{len(changes) - len(first)} other changes",
    ]


def follows_paper(record: RunRecord, label: str) -> bool:
    """Whether the tuned parameters' defaults are the paper's choices. The paper has no `energy_unit`."""
    use = record.algorithms[label].use if label in record.algorithms else label
    return use in PUBLISHED and "energy_unit" not in record.tuning[label].defaults


def method_sentence(record: RunRecord, label: str) -> str:
    outcome = record.tuning[label]
    section = record.experiment.get("tuning") or {}
    places = joined_names(outcome.instances)
    error = _ERRORS[outcome.objective].format(
        target=percent(section.get("target_gap"), 2),
        penalty=section.get("penalty"),
        function=isolated(str(section.get("objective")).rpartition(":")[2]),
    )
    return (
        f"Tuned by {outcome.method} on {places}: {counted(len(outcome.trials), 'setting')} tried in "
        f"{counted(outcome.runs, 'solver run')}. The error is the mean {error}."
    )


def tuning_sentences(record: RunRecord, label: str) -> list[str]:
    """What tuning changed, which differences are significant, and the tuning method's notes."""
    outcome = record.tuning[label]
    return [
        choice_sentence(record, label),
        *_noise_sentences(outcome),
        *_as_run(record, label),
        *outcome.notes,
    ]


def choice_sentence(record: RunRecord, label: str) -> str:
    """What tuning changed, and whether that holds up on fresh seeds."""
    outcome = record.tuning[label]
    start = "the paper's choices" if follows_paper(record, label) else "the defaults"
    changed = changes_text(outcome)
    if not changed:
        return f"For {isolated(label)}, tuning keeps {start}."
    checks = [
        f"{_ON_FRESH_SEEDS[check.verdict]} on {_with_errors(check.instance, check, outcome.objective)}"
        for check in outcome.validation
        if check.role != "target"
    ]
    blocks = "scenarios" if record.uncertain else "seeds"
    fresh = f" On fresh {blocks} that is {joined(checks)}." if checks else ""
    return f"For {isolated(label)}, tuning departs from {start} with {joined(changed)}.{fresh}"


def _as_run(record: RunRecord, label: str) -> list[str]:
    if label not in record.tuned_at or not record.instances:
        return []
    return [f"Tuning lifted {joined(record.tuned_at[label].lifted)}, and so do the replications."]


def _noise_sentences(outcome: TuningOutcome) -> list[str]:
    if not outcome.levels:
        return []
    if any(level.error.low is None for level in outcome.levels):
        return ["There are too few runs to tell the levels apart."]
    real = dict.fromkeys(level.parameter for level in outcome.levels if not level.best and not level.noise)
    if not real:
        return ["No level is worse than the best beyond noise."]
    others = len(real) < len({level.parameter for level in outcome.levels})
    return [f"Levels differ beyond noise for {joined(real)}{' alone' if others else ''}."]


def transfer_sentences(record: RunRecord) -> list[str]:
    """Whether settings tuned on one case help on the experiment's own, as the paper assumes."""
    checks: defaultdict[tuple[str, str], dict[str, Validation]] = defaultdict(dict)
    for label, outcome in record.tuning.items():
        for check in outcome.validation:
            if check.role == "target" and outcome.tuned != outcome.defaults:
                checks[joined_names(outcome.instances), check.instance][label] = check
    return [
        f"On {isolated(target)}, against the defaults, the settings tuned on {source} "
        f"{_transfer(by_label, record)}."
        for (source, target), by_label in checks.items()
    ]


def _transfer(checks: dict[str, Validation], record: RunRecord) -> str:
    clauses = []
    for verdict, words in _TRANSFER.items():
        if labels := [
            _with_errors(label, check, record.tuning[label].objective)
            for label, check in checks.items()
            if check.verdict == verdict
        ]:
            clauses.append(words.format(joined(labels)))
    return ", and ".join(clauses)


def _with_errors(label: str, check: Validation, objective: Objective) -> str:
    if check.verdict not in ("better", "worse"):
        return isolated(label)
    tuned = error_text(objective, check.tuned.mean)
    return f"{isolated(label)} (error {tuned} against {error_text(objective, check.defaults.mean)})"

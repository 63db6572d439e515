"""What tuning found, in plain words."""

from collections import defaultdict

from railfleet.tuning.outcome import TuningOutcome, Validation

from ...analysis.paper import PUBLISHED
from ...common.formatting import counted, isolated, joined, joined_names, percent, setting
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


def follows_paper(record: RunRecord, label: str) -> bool:
    """Whether the tuned parameters' defaults are the paper's choices. The paper has no `energy_unit`."""
    use = record.algorithms[label].use if label in record.algorithms else label
    return use in PUBLISHED and "energy_unit" not in record.tuning[label].defaults


def method_sentence(outcome: TuningOutcome) -> str:
    places = joined_names(outcome.instances)
    error = "gap to the bound" if outcome.objective == "gap" else "of 1 − hypervolume"
    return (
        f"Tuned by {outcome.method} on {places}: {counted(len(outcome.trials), 'setting')} tried in "
        f"{counted(outcome.runs, 'solver run')}. The error is the mean {error}."
    )


def tuning_sentences(record: RunRecord, label: str) -> list[str]:
    """What tuning changed, which differences are significant, and the tuning method's notes."""
    outcome = record.tuning[label]
    return [choice_sentence(record, label), *_noise_sentences(outcome), *outcome.notes]


def choice_sentence(record: RunRecord, label: str) -> str:
    """What tuning changed, and whether that holds up on fresh seeds."""
    outcome = record.tuning[label]
    start = "the paper's choices" if follows_paper(record, label) else "the defaults"
    changed = [f"{name} {setting(value)}" for name, value in outcome.changes.items()]
    if not changed:
        return f"For {isolated(label)}, tuning keeps {start}."
    checks = [
        f"{_ON_FRESH_SEEDS[check.verdict]} on {_with_errors(check.instance, check)}"
        for check in outcome.validation
        if check.role != "target"
    ]
    blocks = "scenarios" if record.uncertain else "seeds"
    fresh = f" On fresh {blocks} that is {joined(checks)}." if checks else ""
    return f"For {isolated(label)}, tuning departs from {start} with {joined(changed)}.{fresh}"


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
        f"On {isolated(target)}, against the defaults, the settings tuned on {source} {_transfer(by_label)}."
        for (source, target), by_label in checks.items()
    ]


def _transfer(checks: dict[str, Validation]) -> str:
    clauses = []
    for verdict, words in _TRANSFER.items():
        if labels := [
            _with_errors(label, check) for label, check in checks.items() if check.verdict == verdict
        ]:
            clauses.append(words.format(joined(labels)))
    return ", and ".join(clauses)


def _with_errors(label: str, check: Validation) -> str:
    if check.verdict not in ("better", "worse"):
        return isolated(label)
    return (
        f"{isolated(label)} (error {percent(check.tuned.mean, 2)} against {percent(check.defaults.mean, 2)})"
    )

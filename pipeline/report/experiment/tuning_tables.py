"""Tuning's tables, for the terminal and the report alike."""

from functools import partial

from railfleet.tuning.outcome import Level, TuningOutcome

from ...analysis.statistics import half_width
from ...common.formatting import number, percent, setting
from ...store.record import RunRecord
from ..tables import Column, Listing
from .tuning_sentences import VERDICTS, follows_paper

_error = partial(percent, decimals=2)


def choices(record: RunRecord, label: str) -> Listing:
    outcome = record.tuning[label]
    columns = [
        Column("Parameter"),
        Column("Paper" if follows_paper(record, label) else "Default", setting),
        Column("Tuned", setting),
    ]
    rows = [[name, outcome.defaults.get(name), value] for name, value in outcome.tuned.items()]
    if outcome.importance:
        columns.append(Column("Importance", partial(percent, decimals=0)))
        rows = [[*row, outcome.importance.get(name)] for name, row in zip(outcome.tuned, rows, strict=True)]
    return Listing(columns, rows)


def levels(record: RunRecord, label: str) -> Listing:
    outcome = record.tuning[label]
    start = "paper" if follows_paper(record, label) else "default"

    def chosen_by(level: Level) -> str:
        choosers = {start: outcome.defaults, "tuning": outcome.tuned}
        return ", ".join(
            who for who, chosen in choosers.items() if chosen.get(level.parameter) == level.value
        )

    columns = [
        Column("Parameter"),
        Column("Level", setting),
        Column("Mean error", _error),
        Column("± 95%", _error),
        Column("Evaluations", number),
        Column("Against the best"),
        Column("Chosen by"),
    ]
    rows = [
        [
            one.parameter,
            one.value,
            one.error.mean,
            half_width(one.error),
            one.evaluations,
            remark(one),
            chosen_by(one),
        ]
        for one in outcome.levels
    ]
    return Listing(columns, rows)


def validation(record: RunRecord) -> Listing:
    columns = [
        Column("Algorithm"),
        Column("Instance"),
        Column("Role"),
        Column("Runs", number),
        *(Column(title, _error) for title in ("Defaults", "Tuned", "± 95%", "Change", "± 95%")),
        Column("Tuned is"),
    ]
    rows = [
        [
            *(label, check.instance, check.role, check.tuned.runs, check.defaults.mean),
            *(check.tuned.mean, half_width(check.tuned), check.difference.mean, half_width(check.difference)),
            "the defaults" if outcome.tuned == outcome.defaults else VERDICTS[check.verdict],
        ]
        for label, outcome in record.tuning.items()
        for check in outcome.validation
    ]
    return Listing(columns, rows)


def trials(outcome: TuningOutcome) -> Listing:
    """The best first. Those that lost a race early come last, as their errors rest on fewer runs."""
    columns = [
        Column("Trial", number),
        Column("Mean error", _error),
        Column("Runs", number),
        *(Column(name, setting) for name in outcome.tuned),
        Column("State"),
    ]
    rows = [
        [
            one.number,
            one.error,
            one.runs,
            *map(one.settings.get, outcome.tuned),
            "dropped" if one.dropped else "complete",
        ]
        for one in sorted(outcome.trials, key=lambda trial: (trial.dropped, trial.error))
    ]
    return Listing(columns, rows)


def remark(level: Level) -> str:
    if level.best:
        return "best"
    if level.error.low is None:
        return VERDICTS["too few runs"]
    return "noise" if level.noise else "worse"

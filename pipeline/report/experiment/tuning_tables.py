"""Tuning's tables, for the terminal and the report alike."""

from functools import partial

from railfleet.tuning.outcome import Estimate, Level, Objective, Step, TuningOutcome

from ...analysis.statistics import half_width
from ...common.formatting import number, setting
from ...common.tables import Column, ReportTable
from ...store.record import RunRecord
from .tuning_sentences import VERDICTS, error_text, follows_paper


def choices(record: RunRecord, label: str) -> ReportTable:
    outcome = record.tuning[label]
    names = list(outcome.tuned)
    start = "Paper" if follows_paper(record, label) else "Default"
    return ReportTable(
        Column("Parameter", names),
        Column(start, [outcome.defaults.get(name, "") for name in names], setting),
        Column("Tuned", list(outcome.tuned.values()), setting),
    )


def path(outcome: TuningOutcome) -> ReportTable:
    error = partial(error_text, outcome.objective)
    gains = [step.gain for step in outcome.path]
    return ReportTable(
        Column("Change", list(map(step_name, outcome.path))),
        Column("Mean error", [step.error.mean for step in outcome.path], error),
        Column("Gain", [gain.mean if gain else None for gain in gains], error),
        Column("± 95%", [half_width(gain) if gain else None for gain in gains], error),
    )


def step_name(step: Step) -> str:
    return ", ".join(f"{name} {setting(value)}" for name, value in step.changes.items()) or "the defaults"


def levels(record: RunRecord, label: str) -> ReportTable:
    outcome = record.tuning[label]
    start = "paper" if follows_paper(record, label) else "default"
    choosers = {start: outcome.defaults, "tuning": outcome.tuned}

    def chosen_by(one: Level) -> str:
        return ", ".join(who for who, chosen in choosers.items() if chosen.get(one.parameter) == one.value)

    return ReportTable(
        Column("Parameter", [one.parameter for one in outcome.levels]),
        Column("Level", [one.value for one in outcome.levels], setting),
        *_with_margin("Mean error", [one.error for one in outcome.levels], outcome.objective),
        Column("Evaluations", [one.evaluations for one in outcome.levels], number),
        Column("Against the best", [remark(one) for one in outcome.levels]),
        Column("Chosen by", [chosen_by(one) for one in outcome.levels]),
    )


def validation(record: RunRecord) -> ReportTable:
    outcomes = record.tuning.values()
    objective = next(iter(outcomes)).objective  # all algorithms have the same
    checks = [check for outcome in outcomes for check in outcome.validation]
    verdicts = [
        "the defaults" if outcome.tuned == outcome.defaults else VERDICTS[check.verdict]
        for outcome in outcomes
        for check in outcome.validation
    ]
    return ReportTable(
        Column("Algorithm", [label for label, outcome in record.tuning.items() for _ in outcome.validation]),
        Column("Instance", [check.instance for check in checks]),
        Column("Role", [check.role for check in checks]),
        Column("Runs", [check.tuned.runs for check in checks], number),
        Column("Defaults", [check.defaults.mean for check in checks], partial(error_text, objective)),
        *_with_margin("Tuned", [check.tuned for check in checks], objective),
        *_with_margin("Change", [check.difference for check in checks], objective),
        Column("Tuned is", verdicts),
    )


def trials(outcome: TuningOutcome) -> ReportTable:
    """The best first. Those that lost a race early come last, as their errors rest on fewer runs."""
    names = dict.fromkeys(name for one in outcome.trials for name in one.settings)
    ranked = sorted(outcome.trials, key=lambda trial: (trial.dropped, trial.error))
    return ReportTable(
        Column("Trial", [one.number for one in ranked], number),
        Column("Mean error", [one.error for one in ranked], partial(error_text, outcome.objective)),
        Column("Runs", [one.runs for one in ranked], number),
        *(Column(name, [one.settings.get(name, "") for one in ranked], setting) for name in names),
        Column("State", ["dropped" if one.dropped else "complete" for one in ranked]),
    )


def remark(level: Level) -> str:
    if level.best:
        return "best"
    if level.error.low is None:
        return VERDICTS["too few runs"]
    return "noise" if level.noise else "worse"


def _with_margin(title: str, errors: list[Estimate], objective: Objective) -> tuple[Column, Column]:
    means = [error.mean for error in errors]
    margins = [half_width(error) for error in errors]
    shown = partial(error_text, objective)
    return Column(title, means, shown), Column("± 95%", margins, shown)

"""Tuning's part of the report."""

from ...common.formatting import isolated
from ...documents.charts import Series
from ...documents.document import Block, Bullets, Fold, Note, PageOnly, Paragraph, Row, Section, Table
from ...store.record import RunRecord
from . import tuning_figures, tuning_tables
from .conclusion import synthetic_note
from .tuning_sentences import method_sentence, transfer_sentences, tuning_sentences

_VALIDATION = "Mean error of the tuned settings and of the defaults, on fresh seeds"


def tuning_section(record: RunRecord, series: dict[str, Series]) -> Section | None:
    if not record.tuning:
        return None
    blocks: list[Block] = []
    # With results, the summary's caption has this note.
    if not record.replications and (synthetic := synthetic_note(record)):
        blocks.append(Note(synthetic))
    # The terminal has these in the conclusion, a few lines below.
    blocks.append(PageOnly(lambda: map(Paragraph, transfer_sentences(record))))
    if (validation := tuning_tables.validation(record)).rows:
        caption = (
            "Tuning saw none of these seeds, and these runs are outside its budget. A change below 0 is a "
            "gain. Tuning never saw a held-out instance; a target is one of the experiment's own. "
            "± is the longer side of an interval, which may be lopsided."
        )
        blocks.append(
            Table("validation", validation, title=_VALIDATION, caption=caption, terminal_title=_VALIDATION)
        )
    blocks += (_algorithm(record, label, series[label]) for label in record.tuning)
    return Section("Tuning", blocks, anchor="tuning")


def _algorithm(record: RunRecord, label: str, series: Series) -> Section:
    outcome = record.tuning[label]
    choices = Table(f"tuning-choices-{label}", tuning_tables.choices(record, label), title="Choices")
    charts = [
        tuning_figures.path_figure(outcome, series),
        tuning_figures.progress_figure(outcome, series),
    ]
    blocks: list[Block] = [
        Paragraph(method_sentence(record, label)),
        Bullets(tuning_sentences(record, label)),
        Row([choices, *charts], "beside"),
    ]
    if outcome.path:
        caption = (
            "Each step is the change that gained most on tuning's seeds. It is measured on "
            "fresh ones. A gain is from the row above, so a change may owe its worth to those before it."
        )
        path = Table(f"tuning-changes-{label}", tuning_tables.path(outcome), caption=caption)
        blocks.append(Fold("What each change gained", [path], in_terminal=True))
    if effects := tuning_figures.effect_figures(outcome, series):
        if outcome.levels:
            markers = (
                "Each level's mean error and its 95% interval, with the other parameters at their defaults."
            )
        else:
            markers = (
                "Each marker is a setting tried, so the other parameters vary too. "
                "Hollow ones were dropped or stopped early."
            )
        note = Note(f"{markers} The star is the tuned value.")
        blocks.append(Section("Effect of each parameter", [note, Row(effects, "multiples")]))
    if outcome.levels:
        caption = (
            "Levels are run on the same seeds, and compared by paired t-tests corrected for their number. "
            "So a level can be worse though its interval overlaps the best one's."
        )
        levels = Table(f"tuning-levels-{label}", tuning_tables.levels(record, label), caption=caption)
        blocks.append(Fold("Each level's error, and which differences are noise", [levels], in_terminal=True))
    if outcome.trials:
        blocks.append(
            Fold("Every setting tried", [Table(f"tuning-trials-{label}", tuning_tables.trials(outcome))])
        )
    return Section(isolated(label), blocks, terminal_title=f"Tuning of {label}")

"""An experiment run's report. The templates `experiment*.html` hold its order and its prose."""

from typing import Any

from markupsafe import Markup

from ...analysis.effort import EFFORTS
from ...analysis.friedman import friedman_ranks
from ...analysis.pairwise import InstanceResults, instance_results
from ...analysis.summary import summary_of
from ...common.formatting import counted, isolated, moment, p_value
from ...common.terminal import duration
from ...store.record import PastRun, RunRecord
from ..page import render_page
from ..tables import html_table
from . import overview, policies, provenance, result_tables, tuning_figures, tuning_sentences, tuning_tables
from .conclusion import cautions, conclusion, details, synthetic_note, winner
from .front_figures import FrontFigures
from .marks import Mark, marks
from .run_figures import convergence_figure, spread_figures, training_figures
from .sweep import sweep_sections, with_keys
from .trend import trend


def render_report(record: RunRecord, earlier: list[PastRun]) -> str:
    """One HTML page that works offline. `earlier` may be in any order."""
    results = instance_results(record)
    others = sorted((run for run in earlier if run.id != record.id), key=lambda run: (run.started, run.id))
    runs = [*others, summary_of(record)]
    past_labels = (one.algorithm for run in reversed(runs) for one in run.headlines)
    styles = marks([*record.algorithms, *record.tuning, *past_labels])
    summary = result_tables.summary(results) if results else None
    points = any(one.facts.varied for one in results)
    sweep = None
    if summary and record.varied_keys:
        summary = with_keys(record, summary, [one for result in results for one in result.ranked])
        lines = marks(one.varied_from or label for label, one in record.algorithms.items())
        sweep = {
            "sections": sweep_sections(record, results, lines),
            "tests": result_tables.tests_by_point(results),
        }
    # A section for each of many points would bury the sweep.
    in_full = [] if points and len(results) > overview.MOST_SHOWN_IN_FULL else results
    return render_page(
        "experiment.html",
        f"Experiment {isolated(record.name)}",
        record=record,
        started=moment(record.started),
        took=duration(record.seconds),
        conclusion=conclusion(record, results),
        cautions=cautions(record),
        synthetic=synthetic_note(record),
        summary=summary,
        sweep=sweep,
        overview=None if points else _overview(results, styles),
        folded=len(in_full) > overview.MOST_SHOWN_IN_FULL and not record.uncertain,
        friedman=_friedman(results),
        instances=[_instance(record, result, runs, styles) for result in in_full],
        training=_training(record, styles) if record.trainings else None,
        tunings=[_tuning(record, label, styles[label]) for label in record.tuning],
        transfer=tuning_sentences.transfer_sentences(record),
        validation=tuning_tables.validation(record),
        provenance=provenance,
        table=html_table,
    )


def _instance(
    record: RunRecord, result: InstanceResults, runs: list[PastRun], styles: dict[str, Mark]
) -> dict[str, Any]:
    if record.uncertain:
        return policies.instance_section(result, styles) | {"trend": trend(result.facts, runs, styles)}
    plots = FrontFigures(result, styles)
    return {
        "name": result.facts.name,
        "bound": result.facts.bound,
        "winner": winner(result),
        "details": details(result),
        "fronts": plots.fronts(),
        "attainment": plots.attainment(),
        "paper_plot": plots.paper_plot(),
        "quality": result_tables.front_quality(result),
        "convergence": [plot for effort in EFFORTS if (plot := convergence_figure(result, styles, effort))],
        "spread": spread_figures(result, styles),
        "tests": result_tables.pair_tests(result) if result.tests else None,
        "runs": result_tables.every_run(result),
        "beside_paper": result_tables.beside_paper(record, result),
        "points": [
            (one.algorithm, counted(len(one.front), "point"), result_tables.front_points(one))
            for one in result.ranked
        ],
        "trend": trend(result.facts, runs, styles),
    }


def _overview(results: list[InstanceResults], styles: dict[str, Mark]) -> dict[str, Any] | None:
    if len(results) < 2:
        return None
    plots = [
        overview.performance_profile(results, styles),
        overview.critical_difference_diagram(results, styles),
    ]
    return {"figures": plots, "table": overview.across_instances(results)}


def _friedman(results: list[InstanceResults]) -> Markup:
    if any(result.facts.uncertainty for result in results):
        return Markup()  # the overview has the ranks by score, and there are no others
    by_score = friedman_ranks(results, "score")
    by_front = friedman_ranks(results, "hypervolume")
    if by_score is None or by_front is None:
        return Markup()
    caption = f"Friedman's p is {p_value(by_score.p)} by score and {p_value(by_front.p)} by hypervolume."
    return html_table(
        "friedman-ranks",
        result_tables.mean_ranks(by_score, by_front),
        title=f"Mean ranks over {by_score.instances} instances (1 is best)",
        caption=caption + ("" if by_score.enough else " There are too few instances to tell."),
    )


def _training(record: RunRecord, styles: dict[str, Mark]) -> dict[str, Any]:
    return {
        "figures": training_figures(record, styles),
        "table": result_tables.trainings(record),
        "seeds": record.experiment.get("training_seeds", 1),
    }


def _tuning(record: RunRecord, label: str, mark: Mark) -> dict[str, Any]:
    outcome = record.tuning[label]
    return {
        "label": label,
        "method": tuning_sentences.method_sentence(outcome),
        "sentences": tuning_sentences.tuning_sentences(record, label),
        "choices": tuning_tables.choices(record, label),
        "levels": tuning_tables.levels(record, label),
        "trials": tuning_tables.trials(outcome),
        "progress": tuning_figures.progress_figure(outcome, mark),
        "importance": tuning_figures.importance_figure(outcome, mark),
        "effects": tuning_figures.effect_figures(outcome, mark),
    }

"""An experiment run's report: its parts, in their order."""

from collections.abc import Iterator, Sequence

from ...analysis.pairwise import InstanceResults, instance_results
from ...common.formatting import isolated, moment
from ...common.terminal import duration
from ...documents.charts import Series
from ...documents.document import (
    Block,
    Caution,
    Code,
    Conclusion,
    Document,
    Fold,
    Note,
    PageOnly,
    Paragraph,
    Row,
    Section,
    Table,
    TerminalOnly,
)
from ...store.past_run import PastRun
from ...store.record import RunRecord
from . import result_tables
from .conclusion import cautions, conclusion, synthetic_note
from .digest import digest
from .instance_sections import InstanceSections
from .overview import MOST_SHOWN_IN_FULL, friedman_table, overview_section
from .provenance import failures_section, repeat_section
from .run_figures import training_figures
from .series import series_by_label
from .sweep import summary_by_point, sweep_section
from .tuning_section import tuning_section

# A sweep can have hundreds of points. Beyond this many, their own sections would make the page heavy.
_MOST_POINTS_WITH_SECTIONS = 20


def experiment_document(record: RunRecord, earlier: Sequence[PastRun] = (), brief: bool = False) -> Document:
    """`earlier` may be in any order. With `brief`, the terminal shows one screen."""
    results = instance_results(record)
    others = sorted((run for run in earlier if run.id != record.id), key=lambda run: (run.started, run.id))
    past_labels = (one.algorithm for run in reversed(others) for one in run.headlines)
    series = series_by_label([*record.algorithms, *record.tuning, *past_labels])
    lead, *findings = conclusion(record, results, brief)
    instances = InstanceSections(record, results, series)
    in_full = len(results) <= MOST_SHOWN_IN_FULL
    return Document(
        f"Experiment {isolated(record.name)}",
        [
            *map(Caution, cautions(record)),
            Conclusion(lead, findings),
            TerminalOnly(lambda: [*digest(record, results, brief), Caution(synthetic_note(record))]),
            PageOnly(lambda: _across_instances(record, results, series)),
            PageOnly(
                lambda: instances.side_by_side() if in_full else _each(record, results, instances, others)
            ),
            PageOnly(lambda: [_training_section(record, series)]),
            PageOnly(lambda: [tuning_section(record, series)]) if brief else tuning_section(record, series),
            PageOnly(lambda: [instances.trends(others, by_instance=in_full)] if results else []),
            PageOnly(lambda: [failures_section(record), repeat_section(record)]),
        ],
        subtitle=_subtitle(record),
        warnings=_warnings(record),
        conclusion_last=True,
    )


def _warnings(record: RunRecord) -> list[str]:
    """The points of a sweep share their instance's warnings, which are listed once."""
    named = (f"{isolated(facts.base)}: {warning}" for facts in record.instances for warning in facts.warnings)
    return list(dict.fromkeys(named))


def _subtitle(record: RunRecord) -> str:
    origin = record.origin
    parts = [
        f"Run {isolated(record.id)}",
        f"started {moment(record.started)}",
        f"took {duration(record.seconds)}",
        f"code {record.environment.code_version}",
    ]
    if origin.commit:
        parts.append(f"commit {origin.revision}")
    if origin.grown_from:
        parts.append(f"grown from {isolated(origin.grown_from)}")
    if origin.note:
        parts.append(isolated(origin.note))
    return " · ".join(parts)


def _across_instances(
    record: RunRecord, results: list[InstanceResults], series: dict[str, Series]
) -> Iterator[Block | None]:
    if not results:
        return
    has_points = any(result.facts.varied for result in results)
    many = len(results) > MOST_SHOWN_IN_FULL
    if len(results) > 1 and not has_points:
        yield overview_section(results, series)
    if record.varied_keys:
        yield sweep_section(record, results, with_tests=has_points and many)
    if has_points:
        yield friedman_table(results)
    summary = _summary_table(record, results)
    yield Fold("The means on each instance", [summary]) if many and not has_points else summary


def _summary_table(record: RunRecord, results: list[InstanceResults]) -> Table:
    if record.uncertain:
        title = "Means over the scenarios"
        caption = (
            "Every policy met the same scenarios. The gap is how far its score is under hindsight, which "
            "knows every order before it buys wagons, and ± its 95% interval. "
            "The bad case is the mean profit of the worst tenth. "
        )
    else:
        title = "Means over each algorithm's runs"
        caption = (
            "Profit, delay and wagons are those of each run's best plan by score, which weighs profit "
            "against delay. The gap is how far that score is under the proven bound, and ± its 95% interval. "
            "Hypervolume rates a run's whole front: the exact front has 1. "
        )
    caption += f"“Beats” means beyond noise, at the 5% level. {synthetic_note(record)}"
    contents = summary_by_point(record, results) if record.varied_keys else result_tables.summary(results)
    return Table("summary", contents, title=title, caption=caption.strip(), height="whole")


def _each(
    record: RunRecord, results: list[InstanceResults], instances: InstanceSections, earlier: list[PastRun]
) -> list[Block]:
    """Many instances, or points of a sweep: each one's sections are folded away under its verdict."""
    if not any(result.facts.varied for result in results):
        return [Section("Each instance", instances.folded(earlier), anchor="instances")]
    if len(results) <= _MOST_POINTS_WITH_SECTIONS:
        return [Section("Each point", instances.folded(earlier), anchor="instances")]
    left_out = "scenarios" if record.uncertain else "fronts, convergence"
    reason = (
        f"With more than {_MOST_POINTS_WITH_SECTIONS} points, the report leaves out each point's {left_out} "
        "and trend. The figures are in the run's CSV files, and in "
    )
    return [Note([reason, Code("railfleet history"), "."])]


def _training_section(record: RunRecord, series: dict[str, Series]) -> Section | None:
    if not record.trainings:
        return None
    method = (
        "The models were trained before their runs, on scenarios and seeds that no run met. "
        "The runs' times leave training out."
    )
    if (seeds := record.experiment.get("training_seeds", 1)) > 1:
        method += (
            f" The replications take turns among {seeds} models. "
            "The tests judge those models, not the method that made them."
        )
    table = Table("trainings", result_tables.trainings(record), title="Each training")
    return Section("Training", [Paragraph(method), Row(training_figures(record, series)), table], "training")

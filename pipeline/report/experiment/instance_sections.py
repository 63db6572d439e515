"""The sections that show each instance's results in full."""

from collections.abc import Callable, Sequence
from functools import cached_property

from ...analysis.effort import EFFORTS
from ...analysis.pairwise import InstanceResults
from ...analysis.summary import summary_of
from ...common.formatting import counted, isolated
from ...documents.charts import Series
from ...documents.document import Block, Blocks, Bullets, Code, Fold, Note, Paragraph, Row, Section, Table
from ...store.past_run import PastRun
from ...store.record import EXACT, RunRecord
from . import policies, result_tables
from .conclusion import details, winner
from .front_figures import FrontFigures
from .history_section import over_time
from .run_figures import convergence_figure, spread_figures, target_figure
from .trend import trend


class InstanceSections:
    """Each topic, such as the fronts, is a method that gives its blocks for one instance."""

    def __init__(self, record: RunRecord, results: list[InstanceResults], series: dict[str, Series]) -> None:
        self._record = record
        self._results = results
        self._series = series
        self._alone = len(results) == 1

    def side_by_side(self) -> list[Section]:
        """A section for each topic, with all instances in it."""
        return self._topics(self._results, in_menu=True)

    def folded(self, earlier: Sequence[PastRun]) -> list[Fold]:
        """A fold for each instance, with all topics in it."""
        folds = []
        for result in self._results:
            sections = self._topics([result], in_menu=False)
            if blocks := self._trend(result, earlier):
                sections.append(Section("Trend", blocks))
            folds.append(Fold(winner(result), sections))
        return folds

    def trends(self, earlier: Sequence[PastRun], by_instance: bool) -> Section:
        blocks = over_time(earlier, self._this_run, self._series)
        shown = self._results if by_instance else []
        if each := [*_by_instance(shown, lambda result: self._trend(result, earlier))]:
            blocks += each
            means = "Means of the runs on the same instance contents. Speed depends on the machine. "
            blocks.append(Note([means, Code("railfleet compare OLD NEW"), " tells a change from noise."]))
        if not blocks:
            alike = "on the same instance contents" if by_instance else "with this budget and these instances"
            blocks.append(Paragraph(f"There is no earlier run {alike} to set this one beside."))
        return Section("Trend", blocks, anchor="trend")

    def _topics(self, results: list[InstanceResults], in_menu: bool) -> list[Section]:
        sections = []

        def add(
            title: str, anchor: str, introduction: str, topic: Callable[[InstanceResults], Blocks]
        ) -> None:
            if parts := _by_instance(results, topic):
                blocks = [Paragraph(introduction) if introduction else None, *parts]
                sections.append(Section(title, blocks, anchor=anchor if in_menu else ""))

        if self._record.uncertain:
            add("Scenarios", "scenarios", "", lambda result: policies.scenario_blocks(result, self._series))
            add("Tests", "tests", policies.how_tested(self._record), policies.test_blocks)
            return sections
        front = "A front holds the plans that no other beats on both profit and delay."
        paper = "The results in the form that Masehian and Mafakheri (2014) give theirs."
        add("Fronts", "fronts", front, self._fronts)
        add("Convergence", "convergence", "", self._convergence)
        add("Spread", "spread", "Each marker is a run. A box holds the middle half of them.", self._spread)
        add("Tests", "tests", self._how_tested(), self._tests)
        add("The paper's tables", "paper", paper, self._paper)
        return sections

    def _fronts(self, result: InstanceResults) -> Blocks:
        charts = FrontFigures(result.facts, result.searches, self._series)
        quality = Table(
            f"indicators-{result.facts.name}",
            result_tables.front_quality(result),
            title="Quality of the fronts",
            caption="Means over the runs. Hypervolume is a share of the exact front's: higher is better. "
            "IGD+ and additive epsilon are the mean and the worst distance to the exact front, "
            "where carrying nothing is about 1: lower is better.",
        )
        return [charts.fronts(), charts.attainment(), quality]

    def _convergence(self, result: InstanceResults) -> Blocks:
        charts = [convergence_figure(result, self._series, effort) for effort in EFFORTS]
        target_gap = self._record.target_gap
        reaching = (
            []
            if target_gap is None
            else [target_figure(result, self._series, effort, target_gap) for effort in EFFORTS]
        )
        return [Row(row) for row in (charts, reaching) if any(row)]

    def _spread(self, result: InstanceResults) -> Blocks:
        if not (charts := spread_figures(result, self._series)):
            return []
        runs = Table(f"runs-{result.facts.name}", result_tables.every_run(result))
        return [Row(charts, "trio"), Fold("Every run", [runs])]

    def _how_tested(self) -> str:
        if self._record.baseline:
            test = (
                "Each algorithm meets the baseline seed by seed, "
                "in a two-sided t-test that allows for skewness"
            )
        else:
            test = "Each pair is compared by a two-sided Mann–Whitney test"
        return (
            f"{test}, with Holm's correction over the pairs of one basis. Equal effort is the median effort "
            "of the algorithm that spent least; a run that stops sooner keeps its best. "
            "An algorithm is left out there if one of its runs had no plan by then."
        )

    def _tests(self, result: InstanceResults) -> Blocks:
        if not result.tests:
            return []
        if self._record.baseline:
            effect = "the share of seeds on which the first wins"
            average = "mean"
        else:
            effect = "the chance that a run of the first beats a run of the second"
            average = "median"
        score = "score as a share of the bound" if result.facts.bound else "score itself"
        table = Table(
            f"tests-{result.facts.name}",
            result_tables.pair_tests(result),
            title="Pair by pair",
            caption=f"A is {effect}: 0.5 is no effect. The lead is the {average} difference between their "
            f"runs: in hypervolume, or in {score}. Its interval is not corrected.",
        )
        # With one instance, the conclusion has these sentences.
        return [None if self._alone else Bullets(details(result)), table]

    def _paper(self, result: InstanceResults) -> Blocks:
        name = result.facts.name
        blocks: list[Block | None] = [FrontFigures(result.facts, result.searches, self._series).paper_plot()]
        if (means := result_tables.beside_paper(self._record, result)).rows:
            caption = (
                "The paper's figures come from unpublished data and runs of 4,000 s in MATLAB. "
                "Compare the order of the algorithms, not the amounts."
            )
            title = "Means of the fronts, beside the paper's"
            blocks.append(Table(f"beside-paper-{name}", means, title=title, caption=caption))
        for sample in result.ranked:
            label = sample.algorithm
            points = Table(
                f"front-{name}-{label}", result_tables.front_points(sample), footer=True, height="short"
            )
            title = f"Front of {isolated(label)}: {counted(len(sample.front), 'point')}"
            blocks.append(Fold(title, [points], opened=self._alone and label != EXACT))
        return blocks

    def _trend(self, result: InstanceResults, earlier: Sequence[PastRun]) -> Blocks:
        return trend(result.facts, [*earlier, self._this_run], self._series)

    @cached_property
    def _this_run(self) -> PastRun:
        return summary_of(self._record)


def _by_instance(results: list[InstanceResults], topic: Callable[[InstanceResults], Blocks]) -> list[Section]:
    """A part for each instance that has something on the topic. Among several, it has the instance's name."""
    return [
        Section(isolated(result.facts.name) if len(results) > 1 else "", blocks)
        for result in results
        if (blocks := topic(result))
    ]

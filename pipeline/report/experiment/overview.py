"""Several instances at a glance: a performance profile, a critical-difference diagram and one table."""

import math
from functools import partial
from statistics import fmean

from ...analysis.friedman import friedman_ranks
from ...analysis.pairwise import InstanceResults
from ...analysis.profiles import critical_difference, gap_ratios, tied_groups
from ...common.formatting import isolated, number, p_value, percent, significant
from ...common.tables import Column, ReportTable
from ...documents.charts import INK, Axis, Chart, Labels, Layer, Line, Points, Series
from ...documents.document import Blocks, Row, Section, Table

# With more instances, each one's figures are folded away.
MOST_SHOWN_IN_FULL = 4
_LETTERS_ACROSS = 56  # a figure that is as wide as a journal's column


def overview_section(results: list[InstanceResults], series: dict[str, Series]) -> Section:
    blocks: Blocks = [
        Row([performance_profile(results, series), critical_difference_diagram(results, series)]),
        Table("overview", across_instances(results), title="Each algorithm over all instances"),
        friedman_table(results),
    ]
    return Section(f"Over {len(results)} instances", blocks, anchor="overview")


def across_instances(results: list[InstanceResults]) -> ReportTable:
    ranks = friedman_ranks(results, "score")
    labels = dict.fromkeys(
        [*(ranks.ranks if ranks else ()), *(s.algorithm for one in results for s in one.ranked)]
    )
    samples = [[s for one in results for s in one.ranked if s.algorithm == label] for label in labels]

    def means(measure: str) -> list[list[float]]:
        return [[mean for one in found if (mean := one.mean(measure)) is not None] for found in samples]

    loose = [one for one in results if one.best_known is not None]
    behind = [
        [one.under_best_known(s) or 0.0 for one in loose for s in one.ranked if s.algorithm == label]
        for label in labels
    ]
    leads = [one.ranked[0].algorithm for one in results]
    return ReportTable(
        Column("Algorithm", list(labels)),
        Column("Instances", [len(found) for found in samples], number),
        Column(
            "Mean rank", [ranks and ranks.ranks.get(label) for label in labels], partial(number, decimals=2)
        ),
        Column(
            "Best on",
            [leads.count(label) if ranks and label in ranks.ranks else None for label in labels],
            number,
        ),
        Column("Mean gap", [fmean(gaps) if gaps else None for gaps in means("gap")], percent),
        Column("Worst gap", [max(gaps, default=None) for gaps in means("gap")], percent),
        *(
            [Column("Under best known", [fmean(one) if one else None for one in behind], percent)]
            if any(behind)
            else []
        ),
        Column("Mean time (s)", [fmean(seconds) for seconds in means("seconds")], significant),
    )


def friedman_table(results: list[InstanceResults]) -> Table | None:
    if any(result.facts.uncertainty for result in results):
        return None  # the overview has the ranks by score, and there are no others
    by_score = friedman_ranks(results, "score")
    by_front = friedman_ranks(results, "hypervolume")
    if by_score is None or by_front is None:
        return None
    rank = partial(number, decimals=2)
    ranks = ReportTable(
        Column("Algorithm", list(by_score.ranks)),
        Column("Rank by score", list(by_score.ranks.values()), rank),
        Column("Rank by hypervolume", [by_front.ranks[label] for label in by_score.ranks], rank),
    )
    caption = f"Friedman's p is {p_value(by_score.p)} by score and {p_value(by_front.p)} by hypervolume."
    if not by_score.enough:
        caption += " There are too few instances to tell."
    title = f"Mean ranks over {by_score.instances} instances (1 is best)"
    return Table("friedman-ranks", ranks, title=title, caption=caption)


def performance_profile(results: list[InstanceResults], series: dict[str, Series]) -> Chart | None:
    ratios = gap_ratios(results)
    finite = [ratio for found in ratios.values() for ratio in found if ratio < math.inf]
    if len(results) < 2 or len(ratios) < 2 or not finite:
        return None
    end = 1 + 1.08 * (max(finite) - 1) + 0.01
    lines = []
    for label, found in ratios.items():
        steps = sorted({1, end, *(ratio for ratio in found if ratio < math.inf)})
        shares = [100 * fmean(ratio <= step for ratio in found) for step in steps]
        hover = [
            f"{share:.0f}% within {significant(step)} times the best gap"
            for step, share in zip(steps, shares, strict=True)
        ]
        lines.append(Line(series[label], x=steps, y=shares, steps="after", markers=5, hover=hover))
    return Chart(
        "performance-profile",
        lines,
        x=Axis("Mean gap, as a multiple of the best algorithm's", log=end > 10),
        y=Axis("Instances within it (%)", limits=(-3, 103)),
        title="Performance profile",
        caption="Higher is better. A line starts at the share of wins, and reaches 100% at its worst case.",
        height=375,
    )


def critical_difference_diagram(results: list[InstanceResults], series: dict[str, Series]) -> Chart | None:
    """The bars stand in the first rows under the axis, and then each algorithm's name has a row."""
    if not (ranks := friedman_ranks(results, "score")):
        return None
    groups = tied_groups(ranks)
    count = len(ranks.ranks)
    layers: list[Layer] = []
    for row, (label, rank) in enumerate(ranks.ranks.items(), start=len(groups) + 1):
        layers += [
            Line(series[label], x=[rank, rank], y=[0, row]),
            Points(series[label], x=[rank, rank], y=[0, row], size=9, hover=[f"mean rank {rank:.2f}"] * 2),
            Labels(x=[rank], y=[row], texts=[f"{isolated(label)} {rank:.2f}"], side="left", size=13),
        ]
    for row, (low, high) in enumerate(groups, start=1):
        layers.append(Line(Series(colour=INK), x=[low - 0.04, high + 0.04], y=[row, row], width=5))
    right = count + 0.2
    rank_axis = Axis(
        "Mean rank by score (1 is best)",
        top=True,
        ticks={rank: str(rank) for rank in range(1, count + 1)},
        limits=(_room_for_names(ranks.ranks, right), right),
    )
    caption = (
        "A bar joins algorithms that Friedman's and Nemenyi's tests cannot tell apart at the 5% level. "
        f"Over {ranks.instances} instances the critical difference is {critical_difference(ranks):.2f} ranks."
    )
    return Chart(
        "critical-difference",
        layers,
        x=rank_axis,
        y=Axis(hidden=True, limits=(len(groups) + count + 0.6, -0.2)),
        title="Critical difference",
        caption=caption,
        height=max(400, 60 + 22 * (count + len(groups))),
        legend=False,
    )


def _room_for_names(ranks: dict[str, float], right: float) -> float:
    """The left end of an axis on which every name fits to the left of its rank."""
    left = 1 - len(ranks) / 4
    for label, rank in ranks.items():
        share = min((len(label) + len(" 1.00")) / _LETTERS_ACROSS, 0.75)
        left = min(left, (rank - share * right) / (1 - share))
    return left

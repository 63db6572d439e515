"""Several instances at a glance: a performance profile, a critical-difference diagram and one table."""

import math
from functools import partial
from statistics import fmean

from markupsafe import Markup

from ...analysis.friedman import friedman_ranks
from ...analysis.pairwise import InstanceResults
from ...analysis.profiles import critical_difference, gap_ratios, tied_groups
from ...common.formatting import number, percent, significant
from ...common.tables import Column, ReportTable
from ..figures import INK, axis, figure, plot_text
from .marks import Mark

# With more instances, each one's figures are folded away.
MOST_SHOWN_IN_FULL = 4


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


def performance_profile(results: list[InstanceResults], marks: dict[str, Mark]) -> Markup:
    ratios = gap_ratios(results)
    finite = [ratio for found in ratios.values() for ratio in found if ratio < math.inf]
    if len(results) < 2 or len(ratios) < 2 or not finite:
        return Markup()
    end = 1 + 1.08 * (max(finite) - 1) + 0.01
    traces = []
    for label, found in ratios.items():
        steps = sorted({1, end, *(ratio for ratio in found if ratio < math.inf)})
        shares = [100 * fmean(ratio <= step for ratio in found) for step in steps]
        line = {"color": marks[label].colour, "shape": "hv", "width": 2}
        hover = "%{y:.0f}% within %{x:.3g} times the best gap"
        traces.append(
            marks[label].trace("lines+markers", size=5, x=steps, y=shares, line=line, hovertemplate=hover)
        )
    layout = {
        "xaxis": axis(
            "Mean gap, as a multiple of the best algorithm's", type="log" if end > 10 else "linear"
        ),
        "yaxis": axis("Instances within it (%)", range=[-3, 103]),
        "showlegend": True,
    }
    caption = "Higher is better. A line starts at the share of wins, and reaches 100% at its worst case."
    return figure("performance-profile", traces, layout, title="Performance profile", caption=caption)


def critical_difference_diagram(results: list[InstanceResults], marks: dict[str, Mark]) -> Markup:
    if not (ranks := friedman_ranks(results, "score")):
        return Markup()
    groups = tied_groups(ranks)
    count = len(ranks.ranks)
    traces = [
        marks[label].trace(
            "lines+markers", size=9, x=[rank, rank], y=[0, len(groups) + 1 + row], hoverinfo="name+x"
        )
        for row, (label, rank) in enumerate(ranks.ranks.items())
    ]
    names = [
        {"x": rank, "y": len(groups) + 1 + row, "text": f"{plot_text(label)} {rank:.2f}", "showarrow": False}
        | {"xanchor": "right", "xshift": -8}
        for row, (label, rank) in enumerate(ranks.ranks.items())
    ]
    bars = [
        {
            "type": "line",
            "x0": low - 0.04,
            "x1": high + 0.04,
            "y0": row,
            "y1": row,
            "line": {"color": INK, "width": 5},
        }
        for row, (low, high) in enumerate(groups, start=1)
    ]
    layout = {
        "xaxis": axis(
            "Mean rank by score (1 is best)",
            side="top",
            zeroline=False,
            tickvals=list(range(1, count + 1)),
            range=[1 - count / 4, count + 0.2],
        ),
        "yaxis": {"visible": False, "range": [len(groups) + count + 0.6, -0.2]},
        "annotations": names,
        "shapes": bars,
        "showlegend": False,
    }
    caption = (
        "A bar joins algorithms that Friedman's and Nemenyi's tests cannot tell apart at the 5% level. "
        f"Over {ranks.instances} instances the critical difference is {critical_difference(ranks):.2f} ranks."
    )
    return figure(
        "critical-difference",
        traces,
        layout,
        title="Critical difference",
        caption=caption,
        height=max(400, 30 * count),
    )

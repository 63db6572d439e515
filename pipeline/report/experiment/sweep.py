"""A sweep's part of the report: each measure against each key, and the means at every point."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from ...analysis.pairwise import InstanceResults
from ...analysis.samples import Sample, key_effects
from ...analysis.statistics import TOO_FEW, Verdict
from ...common.formatting import counted, isolated, joined, money, money_unit
from ...common.tables import Column, ReportTable
from ...files.variation.values import shown, varied_setting
from ...store.record import RunRecord
from ..figures import axis, figure
from ..key_axis import error_bars, key_axis
from .marks import Mark

# Each measure's title and unit.
_MEASURES = {
    "gap": ("Gap", "%"),
    "score": ("Score", "money"),
    "profit": ("Profit", "money"),
    "delay": ("Delay", "wagon-days"),
    "on_time": ("On time", "%"),
    "wagons": ("Wagons", ""),
    "hypervolume": ("Hypervolume", ""),
    "seconds": ("Time", "s"),
}
_VERDICTS: dict[Verdict, str] = {
    "better": "better",
    "worse": "worse",
    "same": "within noise",
    TOO_FEW: TOO_FEW,
}


def by_instance(results: list[InstanceResults]) -> dict[str, list[InstanceResults]]:
    """The points of each instance."""
    points: dict[str, list[InstanceResults]] = {}
    for result in results:
        points.setdefault(result.facts.base, []).append(result)
    return points


def sweep_sections(
    record: RunRecord, results: list[InstanceResults], marks: dict[str, Mark]
) -> list[dict[str, Any]]:
    sections = []
    for name, points in by_instance(results).items():
        samples = [sample for point in points for sample in (*point.searches.values(), point.exact) if sample]
        own = dict.fromkeys(figure for one in samples for run in one.runs for figure in run.figures)
        measures = _MEASURES | {f"figure:{figure}": (figure, "") for figure in own}
        for key in record.varied_keys:
            plots = [_figure(record, samples, key, measure, measures[measure], marks) for measure in measures]
            sections.append({"instance": name, "key": key, "figures": plots})
    return sections


def with_keys(record: RunRecord, table: ReportTable, rows: Sequence[Sample]) -> ReportTable:
    """For a table that starts with the instance and the algorithm of each of `rows`."""
    places = [record.place(one.facts.name, one.algorithm) for one in rows]
    titles = {"instance": table.header[0], "algorithm": table.header[1]}
    names = [Column(title, [place[key] for place in places]) for key, title in titles.items()]
    keys = [Column(isolated(key), [place[key] for place in places], shown) for key in record.varied_keys]
    return ReportTable(names[0], *keys, names[1], *table.columns[2:])


def leads_by_point(results: list[InstanceResults]) -> list[str]:
    """Only counts: an instance's points are no independent evidence."""
    sentences = []
    for name, points in by_instance(results).items():
        place = f"{counted(len(points), 'point')} of {isolated(name)}"
        tests = [point.tests["score"] for point in points if "score" in point.tests]
        if not tests:
            continue
        if baseline := tests[0].baseline:
            for label in dict.fromkeys(label for one in tests for label, _ in one.pairs):
                found = Counter(one.verdict(label, baseline) for one in tests if label in one.values)
                parts = [f"{words} at {found[one]}" for one, words in _VERDICTS.items() if found[one]]
                against = f"{isolated(label)} against the baseline {isolated(baseline)}"
                sentences.append(f"{against}, over {place}: {joined(parts)}.")
        else:
            leads = Counter(one.leader for one in tests).most_common()
            clear = Counter(one.leader for one in tests if not one.rivals)
            parts = [f"{isolated(label)} leads at {n} (beyond noise at {clear[label]})" for label, n in leads]
            sentences.append(f"Of the {place}, {joined(parts)}.")
    return sentences


def changes_along_keys(record: RunRecord, results: list[InstanceResults]) -> list[str]:
    """For each key, the score of the algorithm that leads at the first point, or of the key's own."""
    sentences = []
    for name, points in by_instance(results).items():
        samples = [sample for point in points for sample in point.ranked]
        leader = record.place(points[0].facts.name, points[0].ranked[0].algorithm)["algorithm"]
        for key in record.varied_keys:
            own = setting[0] if (setting := varied_setting(key)) else leader
            effects = [one for one in key_effects(record, samples, key, "score") if one.algorithm == own]
            values = record.experiment["vary"][key]
            currency = points[0].facts.currency
            if (
                effects
                and values[1:]
                and (first := effects[0].estimates[0])
                and (last := effects[0].estimates[-1])
            ):
                sentences.append(
                    f"On {isolated(name)}, as {isolated(key)} goes from {shown(values[0])} to "
                    f"{shown(values[-1])}, the mean score of {isolated(own)} goes from "
                    f"{money(first.mean, currency)} to {money(last.mean, currency)}."
                )
    return sentences


def _figure(
    record: RunRecord,
    samples: list[Sample],
    key: str,
    measure: str,
    heading: tuple[str, str],
    marks: dict[str, Mark],
) -> Markup:
    if not (effects := key_effects(record, samples, key, measure)):
        return Markup()
    title, unit = heading
    facts = samples[0].facts
    divisor = 0.01 if unit == "%" else 1.0
    if unit == "money":
        means = [one.mean for effect in effects for one in effect.estimates if one]
        divisor, unit = money_unit(means, facts.currency)
    x, x_axis = key_axis(key, record.experiment["vary"][key])
    traces = [
        marks[one.algorithm].trace("lines+markers", **error_bars(x, one.estimates, divisor))
        for one in effects
    ]
    layout = {"xaxis": x_axis, "yaxis": axis(f"{title} ({unit})" if unit else title), "showlegend": True}
    return figure(f"sweep-{facts.base}-{key}-{measure}", traces, layout, title=title, height=340)

"""What a sweep found, in plain words."""

from collections import Counter

from ...analysis.pairwise import InstanceResults
from ...analysis.samples import key_effects
from ...analysis.statistics import TOO_FEW, Verdict
from ...common.formatting import counted, isolated, joined, money
from ...files.variation.values import shown, varied_setting
from ...store.record import RunRecord

_VERDICTS: dict[Verdict, str] = {
    "better": "better",
    "worse": "worse",
    "same": "within noise",
    "identical": "identical",
    TOO_FEW: TOO_FEW,
}


def by_instance(results: list[InstanceResults]) -> dict[str, list[InstanceResults]]:
    """The points of each instance."""
    points: dict[str, list[InstanceResults]] = {}
    for result in results:
        points.setdefault(result.facts.base, []).append(result)
    return points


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

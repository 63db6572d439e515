"""Which algorithm is better on one instance: at the end, by front, and at equal effort."""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np
from scipy import stats

from ..store.record import EXACT, InstanceFacts, RunRecord
from .effort import EFFORTS, Effort, common_budget, scores_by, spends
from .samples import Sample, on_common_scenarios, samples
from .statistics import Contrast, Verdict, contrasts

Basis = Literal["score", "hypervolume", "evaluations", "seconds"]
_LOOSE = 0.005  # the gap between the bound and the best run


@dataclass(frozen=True)
class PairwiseTests:
    """A test of every pair of algorithms on one measure, with Holm's correction over the pairs."""

    values: dict[str, list[float]]  # by label, the best first: by mean rank, or policies by their mean
    pairs: dict[tuple[str, str], Contrast]  # in that order
    budget: float | None = None  # the evaluations or seconds, if compared at equal effort
    baseline: str | None = None  # then the pairs are each other algorithm with this one

    @property
    def leader(self) -> str:
        return next(iter(self.values))

    @property
    def rivals(self) -> list[str]:
        """The algorithms that are not significantly worse than the leader."""
        return [label for label in list(self.values)[1:] if self.verdict(self.leader, label) != "better"]

    def verdict(self, first: str, second: str) -> Verdict:
        if (first, second) in self.pairs:
            return self.pairs[first, second].verdict
        verdict = self.pairs[second, first].verdict
        return "worse" if verdict == "better" else "better" if verdict == "worse" else verdict


@dataclass(frozen=True)
class InstanceResults:
    """All that a run found on one instance."""

    facts: InstanceFacts
    searches: dict[str, Sample]  # all but `exact`, in the experiment's order
    exact: Sample | None
    tests: dict[Basis, PairwiseTests]  # only where two algorithms or more can be compared

    @property
    def ranked(self) -> list[Sample]:
        """The best mean score first, and `exact` last. Policies come in the order of their tests."""
        searches = sorted(self.searches.values(), key=lambda sample: -np.mean(sample.values("score")))
        if self.facts.uncertainty and self.tests:
            searches = [self.searches[label] for label in self.tests["score"].values]
        return [*searches, self.exact] if self.exact else searches

    @property
    def best_known(self) -> float | None:
        """The best score of any run, where the bound is too far above it to say how good a plan is."""
        best = max(score for sample in self.ranked for score in sample.values("score"))
        loose = (
            self.exact
            and not self.facts.uncertainty
            and self.facts.bound - best > _LOOSE * abs(self.facts.bound)
        )
        return best if loose and best else None

    def under_best_known(self, sample: Sample) -> float | None:
        """The mean distance, as a fraction."""
        best = self.best_known
        return None if best is None else float(best - np.mean(sample.values("score"))) / abs(best)


def instance_results(record: RunRecord) -> list[InstanceResults]:
    """One for each instance on which some run finished."""
    return [result for facts in record.instances if (result := _results_on(record, facts)).ranked]


def _results_on(record: RunRecord, facts: InstanceFacts) -> InstanceResults:
    searches = samples(record, facts)
    exact = searches.pop(EXACT, None)
    by_basis: dict[Basis, PairwiseTests] = {}
    baseline = record.baseline

    def test(values: dict[str, list[float]], budget: float | None = None) -> PairwiseTests:
        if baseline:
            return _test_against(baseline, searches, values, budget)
        return _test_pairs(values, budget)

    comparable = len(searches) > 1 and baseline in (None, *searches)
    if comparable and facts.uncertainty:
        by_basis["score"] = _test_on_scenarios(searches, baseline)
    elif comparable:
        for measure in ("score", "hypervolume"):
            by_basis[measure] = test({label: found.values(measure) for label, found in searches.items()})
        for effort in EFFORTS:
            values, budget = _at_equal(effort, list(searches.values()))
            if len(values) > 1 and baseline in (None, *values):
                by_basis[effort] = test(values, budget)
    return InstanceResults(facts, searches, exact, by_basis)


def _test_against(
    baseline: str, searches: dict[str, Sample], values: dict[str, list[float]], budget: float | None
) -> PairwiseTests:
    """Each run meets the baseline's run with the same seed."""
    by_number = {
        label: dict(zip((run.replication for run in searches[label].runs), found, strict=True))
        for label, found in values.items()
    }
    order = sorted(values, key=lambda label: -np.mean(values[label]))
    pairs = [(label, baseline) for label in order if label != baseline]
    family = []
    for ours, theirs in ((by_number[label], by_number[baseline]) for label, _ in pairs):
        common = [number for number in ours if number in theirs]
        family.append(([ours[n] for n in common], [theirs[n] for n in common]))
    tested = dict(zip(pairs, contrasts(family, [True] * len(pairs), by_seed=True), strict=True))
    return PairwiseTests({label: values[label] for label in order}, tested, budget, baseline)


def _test_on_scenarios(policies: dict[str, Sample], baseline: str | None) -> PairwiseTests:
    """They are ordered by their distance to hindsight, which is fair if some lack a scenario."""
    order = sorted(policies, key=lambda label: np.mean(policies[label].values("shortfall")))
    pairs = (
        [(one, baseline) for one in order if one != baseline] if baseline else list(combinations(order, 2))
    )
    tested = contrasts([on_common_scenarios(policies[a], policies[b]) for a, b in pairs], [True] * len(pairs))
    values = {label: policies[label].values("score") for label in order}
    return PairwiseTests(values, dict(zip(pairs, tested, strict=True)), baseline=baseline)


def _at_equal(effort: Effort, searches: list[Sample]) -> tuple[dict[str, list[float]], float | None]:
    """The scores of the algorithms whose runs all had a plan within a common budget, and that budget."""
    eligible = [sample for sample in searches if spends(sample, effort)]
    if len(eligible) < 2:
        return {}, None
    budget = common_budget(eligible, effort)
    scores = {sample.algorithm: scores_by(sample, effort, budget) for sample in eligible}
    values = {label: found.tolist() for label, found in scores.items() if not np.isnan(found).any()}
    return values, budget


def _test_pairs(values: dict[str, list[float]], budget: float | None = None) -> PairwiseTests:
    ranks = stats.rankdata(np.concatenate(list(values.values())))
    ends = np.cumsum([len(found) for found in values.values()])
    mean_rank = dict(zip(values, map(np.mean, np.split(ranks, ends[:-1])), strict=True))
    order = sorted(values, key=lambda label: -mean_rank[label])
    pairs = list(combinations(order, 2))
    tested = contrasts([(values[first], values[second]) for first, second in pairs])
    return PairwiseTests(
        {label: values[label] for label in order}, dict(zip(pairs, tested, strict=True)), budget
    )

"""Which algorithm is better on one instance: at the end, by front, and at equal effort."""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np
from scipy import stats

from ..store.record import EXACT, InstanceFacts, RunRecord
from .effort import EFFORTS, Effort, common_budget, scores_by, spends
from .samples import Sample, samples
from .statistics import Contrast, Verdict, contrasts

Basis = Literal["score", "hypervolume", "evaluations", "seconds"]


@dataclass(frozen=True)
class PairwiseTests:
    """Every pair of algorithms on one basis, tested as one family."""

    values: dict[str, list[float]]  # by label, the best mean rank first
    pairs: dict[tuple[str, str], Contrast]  # in that order
    budget: float | None = None  # at equal effort, that effort

    @property
    def leader(self) -> str:
        return next(iter(self.values))

    @property
    def rivals(self) -> list[str]:
        """Those that the leader does not beat beyond noise."""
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
    contests: dict[Basis, PairwiseTests]  # those with two algorithms or more

    @property
    def ranked(self) -> list[Sample]:
        """The best mean score first, and `exact` last."""
        searches = sorted(self.searches.values(), key=lambda sample: -np.mean(sample.values("score")))
        return [*searches, self.exact] if self.exact else searches


def standings(record: RunRecord) -> list[InstanceResults]:
    """One for each instance on which some run finished."""
    return [standing for facts in record.instances if (standing := _standing(record, facts)).ranked]


def _standing(record: RunRecord, facts: InstanceFacts) -> InstanceResults:
    searches = samples(record, facts)
    exact = searches.pop(EXACT, None)
    contests: dict[Basis, PairwiseTests] = {}
    if len(searches) > 1:
        for measure in ("score", "hypervolume"):
            contests[measure] = _contest({label: found.values(measure) for label, found in searches.items()})
        for effort in EFFORTS:
            if contest := _at_equal(effort, list(searches.values())):
                contests[effort] = contest
    return InstanceResults(facts, searches, exact, contests)


def _at_equal(effort: Effort, searches: list[Sample]) -> PairwiseTests | None:
    """An algorithm takes part if each of its runs had a plan by then."""
    entrants = [sample for sample in searches if spends(sample, effort)]
    if len(entrants) < 2:
        return None
    budget = common_budget(entrants, effort)
    scores = {sample.algorithm: scores_by(sample, effort, budget) for sample in entrants}
    values = {label: found.tolist() for label, found in scores.items() if not np.isnan(found).any()}
    return _contest(values, budget) if len(values) > 1 else None


def _contest(values: dict[str, list[float]], budget: float | None = None) -> PairwiseTests:
    ranks = stats.rankdata(np.concatenate(list(values.values())))
    ends = np.cumsum([len(found) for found in values.values()])
    mean_rank = dict(zip(values, map(np.mean, np.split(ranks, ends[:-1])), strict=True))
    order = sorted(values, key=lambda label: -mean_rank[label])
    pairs = list(combinations(order, 2))
    tested = contrasts([(values[first], values[second]) for first, second in pairs])
    return PairwiseTests(
        {label: values[label] for label in order}, dict(zip(pairs, tested, strict=True)), budget
    )

"""The paper's published results, and the test of its ranking."""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple

from ..store.record import RunRecord
from .pairwise import PairwiseTests
from .statistics import TOO_FEW


class FrontMeans(NamedTuple):
    points: int
    profit: float
    delay: float
    iterations: float | None  # of one run


# In the order of the paper's ranking. Profit is in rial, and a run took 4,000 s.
PUBLISHED = {
    "hybrid": FrontMeans(7, 288_069_000_000, 11_769, 2),
    "ga": FrontMeans(15, 86_409_000_000, 7_695, 352),
    "sa": FrontMeans(5, 28_140_000_000, 12_778, 106),
}


RankingOutcome = Literal["held", "broken", "unconfirmed", "too few runs"]
# What one pair's verdict makes of the whole ranking, the gravest first.
_AGAINST_RANKING: dict[str, RankingOutcome] = {
    "worse": "broken",
    TOO_FEW: "too few runs",
    "same": "unconfirmed",
    "identical": "unconfirmed",
}


@dataclass(frozen=True)
class RankingTest:
    outcome: RankingOutcome
    pairs: list[tuple[str, str]]  # the pairs that do not confirm the ranking, each in the paper's order


def paper_labels(record: RunRecord) -> dict[str, str]:
    """The label that stands for each of the paper's algorithms: its own name, or else the first to use it."""
    chosen = {}
    for use in PUBLISHED:
        if labels := [label for label, facts in record.algorithms.items() if facts.use == use]:
            chosen[use] = use if use in labels else labels[0]
    return chosen


def check_ranking(record: RunRecord, tests: PairwiseTests | None) -> RankingTest | None:
    """The ranking holds if each algorithm significantly beats the later ones. None unless all three ran."""
    labels = list(paper_labels(record).values())
    if tests is None or tests.baseline or sum(label in tests.values for label in labels) < len(PUBLISHED):
        return None

    for verdict, outcome in _AGAINST_RANKING.items():
        if pairs := [pair for pair in combinations(labels, 2) if tests.verdict(*pair) == verdict]:
            return RankingTest(outcome, pairs)
    return RankingTest("held", [])

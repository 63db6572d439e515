"""The paper's published results, and the test of its ranking."""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple

from ..store.record import RunRecord
from .pairwise import PairwiseTests
from .statistics import TOO_FEW


class Published(NamedTuple):
    points: int
    profit: int  # the front's mean, in million rial
    delay: int  # the front's mean
    iterations: int  # in 4,000 s


# In the order of the paper's ranking.
PUBLISHED = {
    "hybrid": Published(7, 288_069, 11_769, 2),
    "ga": Published(15, 86_409, 7_695, 352),
    "sa": Published(5, 28_140, 12_778, 106),
}


@dataclass(frozen=True)
class RankingTest:
    outcome: Literal["held", "broken", "unconfirmed", "too few runs"]
    pairs: list[tuple[str, str]]  # those that stand against it, each in the paper's order


def paper_labels(record: RunRecord) -> dict[str, str]:
    """The label that stands for each of the paper's algorithms: its own name, or else the first to use it."""
    chosen = {}
    for use in PUBLISHED:
        if labels := [label for label, facts in record.algorithms.items() if facts.use == use]:
            chosen[use] = use if use in labels else labels[0]
    return chosen


def check_ranking(record: RunRecord, contest: PairwiseTests | None) -> RankingTest | None:
    """It held if each algorithm beats the later ones beyond noise. None unless all three took part."""
    labels = list(paper_labels(record).values())
    if contest is None or sum(label in contest.values for label in labels) < len(PUBLISHED):
        return None

    def judged(verdict: str) -> list[tuple[str, str]]:
        return [pair for pair in combinations(labels, 2) if contest.verdict(*pair) == verdict]

    if pairs := judged("worse"):
        return RankingTest("broken", pairs)
    if pairs := judged(TOO_FEW):
        return RankingTest("too few runs", pairs)
    if pairs := judged("same"):
        return RankingTest("unconfirmed", pairs)
    return RankingTest("held", [])

"""The weights of the two objectives."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Weights:
    profit: float = 0.62
    delay: float = 0.38


def weights_from_ranks(profit: Sequence[int], delay: Sequence[int]) -> Weights:
    """Weights from each objective's votes for rank 1 and rank 2. Of m objectives, rank r earns m − r."""
    objectives = (profit, delay)
    points = [
        sum(votes * (len(objectives) - rank) for rank, votes in enumerate(ranks, start=1))
        for ranks in objectives
    ]
    if sum(points) <= 0:
        raise ValueError("no objective has a vote for rank 1")
    return Weights(*(share / sum(points) for share in points))

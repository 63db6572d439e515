"""The tables that compare algorithms."""

from functools import partial
from statistics import fmean

from ...analysis.friedman import FriedmanRanks
from ...analysis.pairwise import InstanceResults
from ...analysis.paper import PUBLISHED, paper_labels
from ...analysis.samples import Sample
from ...analysis.statistics import Contrast, margin
from ...common.formatting import isolated, money, number, p_value, percent, significant
from ...store.record import RunRecord
from ..tables import Column, Listing, Row
from .conclusion import basis_name

_share = partial(number, decimals=3)
_fine = partial(number, decimals=4)


def summary(standings: list[InstanceResults]) -> Listing:
    currencies = {standing.facts.currency for standing in standings}
    # Instances may be priced in different currencies, and then each row must name its own.
    mixed = len(currencies) > 1
    columns = [
        Column("Instance"),
        Column("Algorithm"),
        Column("Runs", number),
        Column("Gap", percent),
        Column("± 95%", percent),
        Column("Hypervolume", _share),
        Column("Profit" if mixed else f"Profit ({isolated(min(currencies))})", money),
        *([Column("Currency")] if mixed else []),
        Column("Delay (wagon-days)", number),
        Column("Wagons", number),
        Column("Time (s)", significant),
    ]
    rows = [
        [
            *(
                one.facts.name,
                one.algorithm,
                len(one.runs),
                *_with_margin(one, "gap"),
                one.mean("hypervolume"),
            ),
            *(one.mean("profit"), *([one.facts.currency] if mixed else []), one.mean("delay")),
            *(fmean(sum(run.fleet) for run in one.runs), one.mean("seconds")),
        ]
        for standing in standings
        for one in standing.ranked
    ]
    return Listing(columns, rows)


def front_quality(standing: InstanceResults) -> Listing:
    measures = {"hypervolume": "Hypervolume", "igd_plus": "IGD+", "epsilon": "Epsilon"}
    columns = [Column(name, _fine) for title in measures.values() for name in (title, "± 95%")]
    rows = [
        [one.algorithm, *(value for measure in measures for value in _with_margin(one, measure))]
        for one in standing.ranked
    ]
    return Listing([Column("Algorithm"), *columns], rows)


def pair_tests(standing: InstanceResults) -> Listing:
    """Scores are shown as shares of the bound, like gaps, unless the bound is 0."""
    columns = [
        *map(Column, ("Basis", "First", "Second", "First is")),
        Column("p (Holm)", p_value),
        Column("Effect A", partial(number, decimals=2)),
        *(Column(title, _fine) for title in ("Lead", "95% from", "95% to")),
    ]
    bound = abs(standing.facts.bound) or 1
    rows = [
        [basis_name(basis, contest), *pair, *_test_cells(test, 1 if basis == "hypervolume" else bound)]
        for basis, contest in standing.contests.items()
        for pair, test in contest.pairs.items()
    ]
    return Listing(columns, rows)


def _test_cells(test: Contrast, unit: float) -> Row:
    lead = (None if value is None else value / unit for value in (test.shift, test.low, test.high))
    return ["within noise" if test.verdict == "same" else test.verdict, test.p, test.effect, *lead]


def mean_ranks(by_score: FriedmanRanks, by_front: FriedmanRanks) -> Listing:
    columns = [
        Column(title, partial(number, decimals=2)) for title in ("Rank by score", "Rank by hypervolume")
    ]
    rows = [[label, rank, by_front.ranks[label]] for label, rank in by_score.ranks.items()]
    return Listing([Column("Algorithm"), *columns], rows)


def every_run(standing: InstanceResults) -> Listing:
    currency = isolated(standing.facts.currency)
    columns = {
        "replication": Column("Replication", number),
        "seed": Column("Seed", str),
        "score": Column(f"Score ({currency})", money),
        "gap": Column("Gap", partial(percent, decimals=2)),
        "evaluations": Column("Evaluations", number),
        "iterations": Column("Iterations", number),
        "seconds": Column("Time (s)", significant),
        "stopped_by": Column("Stopped by"),
    }
    rows = [
        [one.algorithm, *(getattr(run, field) for field in columns), hypervolume]
        for one in standing.ranked
        for run, hypervolume in zip(one.runs, one.values("hypervolume"), strict=True)
    ]
    return Listing([Column("Algorithm"), *columns.values(), Column("Hypervolume", _fine)], rows)


def front_points(sample: Sample) -> tuple[Listing, Row]:
    """As the paper prints it: a row for each point of the algorithm's front, then the means."""
    columns = [
        Column("Point", number),
        Column(f"Profit ({isolated(sample.facts.currency)})", number),
        Column("Delay (wagon-days)", number),
        *(Column(f"Wagons: {isolated(name)}", number) for name in sample.facts.wagon_types),
    ]
    figures = [(point.profit, point.delay, *point.fleet) for point in sample.front]
    rows = [(place, *row) for place, row in enumerate(figures, start=1)]
    return Listing(columns, rows), ["Mean", *map(fmean, zip(*figures, strict=True))]


def beside_paper(record: RunRecord, standing: InstanceResults) -> Listing:
    """The means of our fronts over those that the paper printed."""
    columns = [
        *map(Column, ("Algorithm", "Source")),
        Column("Front points", number),
        Column("Mean profit", money),
        Column("Currency"),
        Column("Mean delay (wagon-days)", number),
        Column("Iterations a run", number),
    ]
    rows: list[Row] = []
    for use, label in paper_labels(record).items():
        if ours := standing.searches.get(label):
            profit, delay = fmean(one.profit for one in ours.front), fmean(one.delay for one in ours.front)
            points, millions, their_delay, iterations = PUBLISHED[use]
            rows += [
                [
                    label,
                    "this run",
                    len(ours.front),
                    profit,
                    ours.facts.currency,
                    delay,
                    ours.mean("iterations"),
                ],
                [use, "the paper", points, millions * 10**6, "IRR", their_delay, iterations],
            ]
    return Listing(columns, rows)


def _with_margin(sample: Sample, measure: str) -> tuple[float | None, float | None]:
    return sample.mean(measure), margin(sample.values(measure))

"""The tables that compare algorithms."""

from functools import partial
from statistics import fmean

from ...analysis.pairwise import InstanceResults
from ...analysis.paper import PUBLISHED, FrontMeans, paper_labels
from ...analysis.risk import worst_tenth
from ...analysis.samples import Sample
from ...analysis.statistics import margin
from ...common.formatting import isolated, money, number, p_value, percent, significant
from ...common.tables import Column, ReportTable, columns_of
from ...store.record import RunRecord
from .conclusion import basis_name

_two_places = partial(number, decimals=2)
_four_places = partial(number, decimals=4)


def summary(results: list[InstanceResults]) -> ReportTable:
    """Under uncertain demand a run is a policy on a scenario, and has no front."""
    samples = [one for result in results for one in result.ranked]
    uncertain = results[0].facts.uncertainty
    currencies = [one.facts.currency for one in samples]
    # Instances may be priced in different currencies, and then each row must name its own.
    currency = [Column("Currency", currencies)] if len(set(currencies)) > 1 else []
    title = "Profit" if currency else f"Profit ({isolated(currencies[0])})"
    profit = Column(title, _means(samples, "profit"), money)
    behind = [result.under_best_known(one) for result in results for one in result.ranked]
    if uncertain:
        bad_case = Column("Bad case", [worst_tenth(one.values("profit")).mean for one in samples], money)
        own = [profit, bad_case, *currency, Column("On time", _means(samples, "on_time"), percent)]
    else:
        front = Column("Hypervolume", _means(samples, "hypervolume"), partial(number, decimals=3))
        own = [front, profit, *currency, Column("Delay (wagon-days)", _means(samples, "delay"), number)]
    return ReportTable(
        Column("Instance", [one.facts.name for one in samples]),
        Column("Policy" if uncertain else "Algorithm", [one.algorithm for one in samples]),
        Column("Scenarios" if uncertain else "Runs", [len(one.runs) for one in samples], number),
        Column("Gap", _means(samples, "gap"), percent),
        Column("± 95%", _margins(samples, "gap"), percent),
        *(
            [Column("Under best known", behind, partial(percent, decimals=2))]
            if set(behind) != {None}
            else []
        ),
        *own,
        Column("Wagons", [fmean(sum(run.fleet) for run in one.runs) for one in samples], number),
        Column("Time (s)", _means(samples, "seconds"), significant),
        *(
            Column(isolated(name), _means(samples, f"figure:{name}"), significant)
            for name in dict.fromkeys(name for one in samples for run in one.runs for name in run.figures)
        ),
    )


def trainings(record: RunRecord) -> ReportTable:
    found = record.trainings
    return ReportTable(
        Column("Instance", [one.instance for one in found]),
        Column("Algorithm", [one.algorithm for one in found]),
        Column("Training", [one.number for one in found], number),
        Column("Episodes", [one.episodes for one in found], number),
        Column("Time (s)", [one.seconds for one in found], significant),
        Column("Last score", [one.curve[-1][2] if one.curve else None for one in found], money),
        *(
            Column(isolated(name), [one.figures.get(name) for one in found], significant)
            for name in dict.fromkeys(name for one in found for name in one.figures)
        ),
    )


def front_quality(result: InstanceResults) -> ReportTable:
    columns = [Column("Algorithm", [one.algorithm for one in result.ranked])]
    for measure, title in {"hypervolume": "Hypervolume", "igd_plus": "IGD+", "epsilon": "Epsilon"}.items():
        columns.append(Column(title, _means(result.ranked, measure), _four_places))
        columns.append(Column("± 95%", _margins(result.ranked, measure), _four_places))
    return ReportTable(*columns)


def pair_tests(result: InstanceResults) -> ReportTable:
    """Scores are shown as shares of the bound, like gaps, unless the bound is 0."""
    names = []
    contrasts = []
    leads = []
    for basis, tests in result.tests.items():
        unit = 1 if basis == "hypervolume" else abs(result.facts.bound) or 1
        for pair, one in tests.pairs.items():
            names.append((basis_name(basis, tests), *pair))
            contrasts.append(one)
            leads.append([None if lead is None else lead / unit for lead in (one.shift, one.low, one.high)])
    return ReportTable(
        *columns_of(names, "Basis", "First", "Second"),
        Column("First is", ["within noise" if one.verdict == "same" else one.verdict for one in contrasts]),
        Column("p (Holm)", [one.p for one in contrasts], p_value),
        Column("Effect A", [one.effect for one in contrasts], _two_places),
        *columns_of(leads, "Lead", "95% from", "95% to", show=_four_places),
    )


def every_run(result: InstanceResults) -> ReportTable:
    runs = [run for one in result.ranked for run in one.runs]
    hypervolumes = [value for one in result.ranked for value in one.values("hypervolume")]
    return ReportTable(
        Column("Algorithm", [run.algorithm for run in runs]),
        Column("Replication", [run.replication for run in runs], number),
        Column("Seed", [run.seed for run in runs], str),
        Column(f"Score ({isolated(result.facts.currency)})", [run.score for run in runs], money),
        Column("Gap", [run.gap for run in runs], partial(percent, decimals=2)),
        Column("Evaluations", [run.evaluations for run in runs], number),
        Column("Iterations", [run.iterations for run in runs], number),
        Column("Time (s)", [run.seconds for run in runs], significant),
        Column("Stopped by", [run.stopped_by for run in runs]),
        Column("Hypervolume", hypervolumes, _four_places),
    )


def front_points(sample: Sample) -> ReportTable:
    """As the paper prints it: a row for each point of the algorithm's front, then the means."""
    points = [(point.profit, point.delay, *point.fleet) for point in sample.front]
    rows = [*points, [fmean(values) for values in zip(*points, strict=True)]]
    profit = f"Profit ({isolated(sample.facts.currency)})"
    wagons = (f"Wagons: {isolated(name)}" for name in sample.facts.wagon_types)
    return ReportTable(
        Column("Point", [*range(1, len(points) + 1), "Mean"], number),
        *columns_of(rows, profit, "Delay (wagon-days)", *wagons, show=number),
    )


def beside_paper(record: RunRecord, result: InstanceResults) -> ReportTable:
    """For each of the paper's algorithms, the means of our front and then those that the paper printed."""
    rows: list[tuple[str, str, str, FrontMeans]] = []
    for use, label in paper_labels(record).items():
        if ours := result.searches.get(label):
            profit = fmean(one.profit for one in ours.front)
            delay = fmean(one.delay for one in ours.front)
            means = FrontMeans(len(ours.front), profit, delay, ours.mean("iterations"))
            rows += [
                (label, "this run", ours.facts.currency, means),
                (use, "the paper", "IRR", PUBLISHED[use]),
            ]
    algorithm, source, currency = columns_of(rows, "Algorithm", "Source", "Currency")
    return ReportTable(
        algorithm,
        source,
        Column("Front points", [means.points for *_, means in rows], number),
        Column("Mean profit", [means.profit for *_, means in rows], money),
        currency,
        Column("Mean delay (wagon-days)", [means.delay for *_, means in rows], number),
        Column("Iterations a run", [means.iterations for *_, means in rows], number),
    )


def _means(samples: list[Sample], measure: str) -> list[float | None]:
    return [sample.mean(measure) for sample in samples]


def _margins(samples: list[Sample], measure: str) -> list[float | None]:
    return [margin(sample.values(measure)) for sample in samples]

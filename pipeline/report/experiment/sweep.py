"""A sweep's part of the report: each measure against each key, and the means and tests at every point."""

from ...analysis.pairwise import InstanceResults
from ...analysis.samples import Sample, key_effects
from ...common.formatting import isolated, money, money_unit, p_value
from ...common.tables import Column, ReportTable, columns_of
from ...documents.charts import Axis, Chart, Series
from ...documents.document import Block, Fold, Paragraph, Row, Section, Table
from ...files.variation.values import shown
from ...store.record import RunRecord
from ..key_axis import KeyAxis
from . import result_tables
from .series import series_by_label
from .sweep_sentences import by_instance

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


def sweep_section(record: RunRecord, results: list[InstanceResults], with_tests: bool) -> Section:
    over = (
        "the replications and over the other keys' values" if record.varied_keys[1:] else "the replications"
    )
    shared = "seeds and scenarios" if record.uncertain else "seeds"
    blocks: list[Block] = [
        Paragraph(
            f"Each marker is a mean over {over}, with its 95% interval. "
            f"All points share their {shared}, so a change along a line is surer than its bars suggest."
        )
    ]
    series = series_by_label(one.varied_from or label for label, one in record.algorithms.items())
    for name, points in by_instance(results).items():
        samples = [sample for point in points for sample in (*point.searches.values(), point.exact) if sample]
        own = dict.fromkeys(figure for one in samples for run in one.runs for figure in run.figures)
        measures = _MEASURES | {f"figure:{figure}": (figure, "") for figure in own}
        for key in record.varied_keys:
            charts = [
                _chart(record, samples, key, measure, measures[measure], series) for measure in measures
            ]
            blocks.append(Section(f"{isolated(key)} on {isolated(name)}", [Row(charts, "trio")]))
    if with_tests and (tests := _tests_by_point(results)).rows:
        caption = (
            "By score. Holm's correction is over the pairs of one point, so among many points a few findings "
            "may be luck. The lead's interval is not corrected."
        )
        table = Table("tests", tests, title="Pair by pair", caption=caption)
        blocks.append(Fold("The tests at each point", [table]))
    return Section("The sweep", blocks, anchor="sweep")


def summary_by_point(record: RunRecord, results: list[InstanceResults]) -> ReportTable:
    """The table of means, with a column for each varied key."""
    table = result_tables.summary(results)
    places = [record.place(one.facts.name, one.algorithm) for result in results for one in result.ranked]
    return ReportTable(
        Column(table.header[0], [place["instance"] for place in places]),
        *(Column(isolated(key), [place[key] for place in places], shown) for key in record.varied_keys),
        Column(table.header[1], [place["algorithm"] for place in places]),
        *table.columns[2:],
    )


def _tests_by_point(results: list[InstanceResults]) -> ReportTable:
    """By score."""
    found = [(one, *pair) for one in results if one.tests for pair in one.tests["score"].pairs.items()]
    keys = next((list(one.facts.varied) for one in results), [])
    tests = [test for *_, test in found]
    return ReportTable(
        Column("Instance", [one.facts.base for one, *_ in found]),
        *(Column(isolated(key), [one.facts.varied[key] for one, *_ in found], shown) for key in keys),
        *columns_of([pair for _, pair, _ in found], "First", "Second"),
        Column("First is", ["within noise" if one.verdict == "same" else one.verdict for one in tests]),
        Column("p (Holm)", [one.p for one in tests], p_value),
        *columns_of(
            [(t.shift, t.low, t.high) for t in tests], "Lead in score", "95% from", "95% to", show=money
        ),
    )


def _chart(
    record: RunRecord,
    samples: list[Sample],
    key: str,
    measure: str,
    heading: tuple[str, str],
    series: dict[str, Series],
) -> Chart | None:
    if not (effects := key_effects(record, samples, key, measure)):
        return None
    title, unit = heading
    facts = samples[0].facts
    divisor = 0.01 if unit == "%" else 1.0
    if unit == "money":
        means = [one.mean for effect in effects for one in effect.estimates if one]
        divisor, unit = money_unit(means, facts.currency)
    along = KeyAxis(key, record.experiment["vary"][key])
    return Chart(
        f"sweep-{facts.base}-{key}-{measure}",
        [layer for one in effects for layer in along.means(series[one.algorithm], one.estimates, divisor)],
        x=along.axis,
        y=Axis(f"{title} ({unit})" if unit else title),
        title=title,
        height=310,
    )

"""A simulation's charts: its scenarios, and what each size of fleet earns."""

from railfleet.solvers.problem.rule import can_add_wagons, can_lose_orders

from ...common.formatting import isolated, money_unit, number, significant
from ...documents.charts import GREY, INK, PALETTE, Axis, Chart, Dash, Guide, Line, Points, Series
from .findings import Simulation

_BLUE, _ORANGE, _GREEN = PALETTE[:3]
_SCENARIO = Series("A scenario", _BLUE)


def profit_figure(simulation: Simulation) -> Chart:
    named = zip(simulation.scenarios.names, simulation.played, strict=True)
    ranked = sorted(((name, played.profit) for name, played in named), key=lambda pair: pair[1])
    divisor, unit = money_unit([profit for _, profit in ranked], simulation.instance.currency)
    scenarios = Points(
        _SCENARIO,
        x=range(1, len(ranked) + 1),
        y=[profit / divisor for _, profit in ranked],
        hover=[f"{isolated(name)}: {significant(profit / divisor, 4)}" for name, profit in ranked],
    )

    def level(series: Series, profit: float, dash: Dash = "solid") -> Line:
        hover = [significant(profit / divisor, 4)] * 2
        return Line(
            series, x=[0.5, len(ranked) + 0.5], y=[profit / divisor] * 2, dash=dash, width=1.5, hover=hover
        )

    levels = [level(Series("Promised", INK), simulation.promise.profit, "dash")]
    estimates = simulation.estimates()
    for measure, series in {"profit": Series("Mean", _BLUE), "bad_case": Series("Bad case", _ORANGE)}.items():
        if estimate := estimates[measure]:
            levels.append(level(series, estimate.mean))
    return Chart(
        "profit",
        [scenarios, *levels],
        x=Axis("Scenarios, from worst to best", ticks={}),
        y=Axis(f"Profit ({unit})"),
        title="Profit",
        height=375,
    )


def hindsight_figure(simulation: Simulation) -> Chart:
    divisor, unit = money_unit(simulation.bounds, simulation.instance.currency)
    bounds = [bound / divisor for bound in simulation.bounds]
    scores = [played.score / divisor for played in simulation.played]
    hover = [
        f"{isolated(name)}: {significant(score, 4)} of {significant(bound, 4)}"
        for name, score, bound in zip(simulation.scenarios.names, scores, bounds, strict=True)
    ]
    ends = [min(bounds), max(bounds)]
    return Chart(
        "hindsight",
        [
            Line(Series("Hindsight", GREY), x=ends, y=ends, dash="dot"),
            Points(_SCENARIO, x=bounds, y=scores, hover=hover),
        ],
        x=Axis(f"Bound with hindsight ({unit})"),
        y=Axis(f"Score ({unit})"),
        title="Against hindsight",
        height=375,
    )


def size_figures(simulation: Simulation, wagon_type: str) -> list[Chart]:
    assert simulation.sizing
    instance = simulation.instance
    points = simulation.sizing.curves[wagon_type]
    wagons = [point.wagons for point in points]
    divisor, unit = money_unit([point.profit.mean for point in points], instance.currency)

    def curve(name: str, measure: str, colour: str, scale: float) -> Line:
        means = [getattr(point, measure).mean * scale for point in points]
        hover = [
            f"{significant(mean, 4)} with {number(n)} wagons" for n, mean in zip(wagons, means, strict=True)
        ]
        return Line(Series(name, colour), x=wagons, y=means, markers=6, hover=hover)

    def chart(title: str, y_title: str, *curves: Line) -> Chart:
        return Chart(
            f"size-{title.lower()}-{wagon_type}",
            [*curves, Guide(simulation.wagons[wagon_type])],
            x=Axis(
                "Wagons owned" if instance.availability is None else "Wagons owned, in service", whole=True
            ),
            y=Axis(y_title),
            title=title,
            height=300,
        )

    mean_profit = curve("Mean", "profit", _BLUE, 1 / divisor)
    bad_case = curve("Bad case", "bad_case", _ORANGE, 1 / divisor)
    charts = [
        chart("Profit", f"Profit ({unit})", mean_profit, bad_case),
        chart("Punctuality", "Loads on time (%)", curve("Mean", "on_time", _GREEN, 100)),
    ]
    if can_lose_orders(instance):
        charts.append(chart("Carried", "Orders carried (%)", curve("Mean", "carried", _GREEN, 100)))
    if can_add_wagons(instance):
        charts.append(chart("Hire", "Most wagons on hire at once", curve("Mean", "most_on_hire", _ORANGE, 1)))
    return charts

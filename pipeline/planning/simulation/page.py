"""The one-file report of a simulation."""

from typing import Any

from markupsafe import Markup

from ...analysis.plan_summary import ownership_matters
from ...common.formatting import isolated, money_unit, setting
from ...report.figures import GREY, INK, PALETTE, Trace, axis, figure, plot_text
from ...report.page import render_page
from ...report.tables import html_table
from ..report.page import is_bundled
from .findings import Simulation
from .ownership import ownership_table
from .text import findings, method, scenario_table, size_table, summary_table

_BLUE, _ORANGE, _GREEN = PALETTE[:3]


def simulation_report(simulation: Simulation) -> str:
    instance = simulation.instance
    curves = simulation.sizing.curves if simulation.sizing else {}
    return render_page(
        "simulation.html",
        f"Simulation of {isolated(instance.name)}",
        simulation=simulation,
        method=method(simulation),
        synthetic=is_bundled(instance),
        findings=findings(simulation),
        settings=", ".join(f"{name} {setting(value)}" for name, value in simulation.settings.items()),
        ownership=html_table("ownership", ownership_table(simulation), title="Wagons to own")
        if ownership_matters(simulation.instance)
        else "",
        summary=html_table("summary", summary_table(simulation), title="Promised and simulated"),
        figures=[_profit_figure(simulation), _hindsight_figure(simulation)],
        scenarios=html_table("scenarios", scenario_table(simulation)),
        sizes=[
            (name, _size_figures(simulation, name), html_table(f"sizes-{name}", size_table(simulation, name)))
            for name in curves
        ],
    )


def _profit_figure(simulation: Simulation) -> Markup:
    ranked = sorted(
        zip(simulation.played, simulation.scenarios.names, strict=True), key=lambda pair: pair[0].profit
    )
    profits = [one.profit for one, _ in ranked]
    found = simulation.estimates()
    divisor, unit = money_unit(profits, simulation.instance.currency)
    traces: list[Trace] = [
        {
            "name": "A scenario",
            "mode": "markers",
            "x": range(1, len(ranked) + 1),
            "y": [profit / divisor for profit in profits],
            "text": [plot_text(name) for _, name in ranked],
            "hovertemplate": "%{text}: %{y:,.4r}<extra></extra>",
            "marker": {"color": _BLUE, "size": 8},
        }
    ]
    levels = {"Promised": (simulation.promise.profit, INK, "dash")}
    for name, key, colour in (("Mean", "profit", _BLUE), ("Bad case", "bad_case", _ORANGE)):
        if one := found[key]:
            levels[name] = one.mean, colour, "solid"
    for name, (level, colour, dash) in levels.items():
        line = {"color": colour, "dash": dash, "width": 1.5}
        ends = {"x": [0.5, len(ranked) + 0.5], "y": [level / divisor] * 2}
        traces.append({"name": name, "mode": "lines", "line": line, **ends})
    layout = {
        "xaxis": axis("Scenarios, from worst to best", showticklabels=False, showgrid=False, zeroline=False),
        "yaxis": axis(f"Profit ({unit})"),
        "showlegend": True,
    }
    return figure("profit", traces, layout, title="Profit")


def _hindsight_figure(simulation: Simulation) -> Markup:
    divisor, unit = money_unit(simulation.bounds, simulation.instance.currency)
    bounds = [bound / divisor for bound in simulation.bounds]
    ends = [min(bounds), max(bounds)]
    traces: list[Trace] = [
        {"name": "Hindsight", "mode": "lines", "x": ends, "y": ends, "line": {"color": GREY, "dash": "dot"}},
        {
            "name": "A scenario",
            "mode": "markers",
            "x": bounds,
            "y": [one.score / divisor for one in simulation.played],
            "text": [plot_text(name) for name in simulation.scenarios.names],
            "hovertemplate": "%{text}: %{y:,.4r} of %{x:,.4r}<extra></extra>",
            "marker": {"color": _BLUE, "size": 8},
        },
    ]
    layout = {
        "xaxis": axis(f"Bound with hindsight ({unit})"),
        "yaxis": axis(f"Score ({unit})"),
        "showlegend": True,
    }
    return figure("hindsight", traces, layout, title="Against hindsight")


def _size_figures(simulation: Simulation, wagon_type: str) -> list[Markup]:
    assert simulation.sizing
    points = simulation.sizing.curves[wagon_type]
    chosen = simulation.wagons[wagon_type]
    divisor, unit = money_unit([point.profit.mean for point in points], simulation.instance.currency)

    def curve(name: str, measure: str, colour: str, scale: float) -> Trace:
        found = [getattr(point, measure) for point in points]
        trace = {"name": name, "mode": "lines+markers", "line": {"color": colour}, "yhoverformat": ",.4r"}
        return trace | {"x": [point.wagons for point in points], "y": [one.mean * scale for one in found]}

    upright = {"type": "line", "x0": chosen, "x1": chosen, "yref": "paper", "y0": 0, "y1": 1}
    layout: dict[str, Any] = {
        "xaxis": axis("Wagons owned" + ", in service" * (simulation.instance.availability is not None)),
        "shapes": [upright | {"line": {"color": GREY, "dash": "dot", "width": 1.5}}],
        "showlegend": True,
    }
    profits = [
        curve("Mean", "profit", _BLUE, 1 / divisor),
        curve("Bad case", "bad_case", _ORANGE, 1 / divisor),
    ]
    panels = {
        "Profit": (profits, f"Profit ({unit})"),
        "Punctuality": ([curve("Mean", "on_time", _GREEN, 100)], "Loads on time (%)"),
    }
    if "service" in simulation.instance.tables:
        panels["Carried"] = [curve("Mean", "carried", _GREEN, 100)], "Orders carried (%)"
    if "hire" in simulation.instance.tables:
        panels["Hire"] = [curve("Mean", "most_on_hire", _ORANGE, 1)], "Most wagons on hire at once"
    return [
        figure(
            f"size-{title.lower()}-{wagon_type}", traces, layout | {"yaxis": axis(y)}, title=title, height=320
        )
        for title, (traces, y) in panels.items()
    ]

"""The report of `--vary`."""

from typing import Any

from markupsafe import Markup

from railfleet.tuning.outcome import Estimate

from ...analysis.statistics import half_width
from ...common.formatting import counted, isolated, money, money_unit, number, percent
from ...common.tables import Column, ReportTable, text_table
from ...common.terminal import paragraph
from ...files.variation.values import shown
from ...report.figures import PALETTE, axis, figure, plot_text
from ...report.key_axis import error_bars, key_axis
from ...report.page import render_page
from ...report.tables import html_table
from .findings import CaseFindings, WhatIf


def what_if_text(found: WhatIf) -> str:
    return "\n\n".join(
        [paragraph(_method(found)), text_table(_table(found)), *map(paragraph, _problems(found))]
    )


def what_if_report(found: WhatIf) -> str:
    return render_page(
        "what_if.html",
        f"What if: {isolated(found.instance.name)}",
        method=_method(found),
        problems=_problems(found),
        simulated=found.simulated,
        plot=_plot(found),
        table=html_table("what-if", _table(found, by_type=True), title="Each case"),
    )


def _method(found: WhatIf) -> str:
    cases = f"{counted(len(found.rows), 'case')} of {isolated(found.instance.name)}"
    if not found.simulated:
        return f"{cases}, each planned by {isolated(found.algorithm)}."
    scenarios = counted(len(found.first.profits), "scenario")
    return f"{cases}, each run by {isolated(found.algorithm)} on the same {scenarios}."


def _problems(found: WhatIf) -> list[str]:
    return [f"No plan with {isolated(row.case.name)}: {row.problem}" for row in found.rows if row.problem]


def _cell(value: object) -> object:
    return shown(value) if value is None else value


def _table(found: WhatIf, by_type: bool = False) -> ReportTable:
    rows = found.rows

    def measure(title: str, estimates: list[Estimate | None], show: Any) -> list[Column]:
        margins = Column("± 95%", [one and half_width(one) for one in estimates], show)
        return [Column(title, [one and one.mean for one in estimates], show), *[margins] * found.simulated]

    def of(name: str) -> list[Estimate | None]:
        return [row.estimates.get(name) for row in rows]

    types = found.instance.wagon_types if by_type and len(found.instance.wagon_types) > 1 else ()
    return ReportTable(
        *(Column(isolated(key), [_cell(row.case.varied[key]) for row in rows], shown) for key in found.vary),
        Column("Wagons", [row.wagons for row in rows], number),
        measure(f"Profit ({isolated(found.instance.currency)})", of("profit"), money)[0],
        *measure("Change", list(map(found.profit_change, rows)), money),
        *measure("On time", of("on_time"), percent),
        measure("Delay", of("delay"), number)[0],
        # How far a plan may be from the best, which a difference between cases must exceed.
        *(measure("Gap", of("gap"), percent) if not found.simulated and any(of("gap")) else ()),
        *(
            Column(f"Wagons: {isolated(name)}", [row.fleet.get(name) for row in rows], number)
            for name in types
        ),
    )


def _plot(found: WhatIf) -> Markup:
    """Along the first key, with a line for each combination of the others."""
    key, values = next(iter(found.vary.items()))
    lines = dict[str, list[CaseFindings]]()
    for row in found.rows:
        others = ", ".join(f"{name}={shown(one)}" for name, one in row.case.varied.items() if name != key)
        lines.setdefault(others, []).append(row)
    x, x_axis = key_axis(key, values)
    divisor, unit = money_unit([p for row in found.rows for p in row.profits], found.instance.currency)
    panels = [
        ("fleet", "Wagons", 1),
        ("profit", f"Profit ({unit})", divisor),
        ("on_time", "On time (%)", 0.01),
    ]
    traces = []
    layout = {"xaxis": x_axis | {"anchor": "y3"}, "showlegend": len(lines) > 1}
    for place, (name, title, scale) in enumerate(panels):
        suffix = str(place + 1) if place else ""
        layout[f"yaxis{suffix}"] = axis(title, domain=[0.35 * (2 - place), 1 - 0.35 * place])
        for at, (label, rows) in enumerate(lines.items()):
            fleets = [Estimate(row.wagons or 0, None, None, 1) if row.fleet else None for row in rows]
            estimates = fleets if name == "fleet" else [row.estimates.get(name) for row in rows]
            style = {"mode": "lines+markers", "line": {"color": PALETTE[at % len(PALETTE)]}}
            legend = {"name": plot_text(label), "legendgroup": str(at), "showlegend": not place}
            traces.append(error_bars(x, estimates, scale) | style | legend | {"yaxis": f"y{suffix}"})
    return figure("what-if", traces, layout, title="Fleet, profit and punctuality", height=640)

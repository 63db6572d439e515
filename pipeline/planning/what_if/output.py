"""The report of `--vary`."""

import math
from typing import Any

from railfleet.tuning.outcome import Estimate

from ...analysis.statistics import half_width
from ...common.formatting import counted, isolated, money, money_unit, number, percent, significant
from ...common.tables import Column, ReportTable
from ...documents.charts import PALETTE, Axis, Chart, Panel, Series
from ...documents.document import (
    Caution,
    Code,
    Conclusion,
    Document,
    Note,
    PageOnly,
    Paragraph,
    Table,
    TerminalOnly,
)
from ...documents.text import render_text
from ...files.variation.values import shown
from ...report.key_axis import KeyAxis
from .findings import CaseFindings, WhatIf


def what_if_text(found: WhatIf) -> str:
    return render_text(what_if_document(found))


def what_if_report(found: WhatIf) -> str:
    from ...documents.page import render_page

    return render_page(what_if_document(found))


def what_if_document(found: WhatIf) -> Document:
    columns = _columns(found)
    table = ReportTable(*columns, *_wagons_by_type(found))
    return Document(
        f"What if: {isolated(found.instance.name)}",
        [
            TerminalOnly(lambda: [Paragraph(_method(found))]),
            _best_case(found),
            *map(Caution, _problems(found)),
            Table("what-if", table, title="Each case", terminal_columns=len(columns)),
            _table_note(found),
            PageOnly(lambda: [_chart(found)]),
        ],
        subtitle=_method(found),
        warnings=found.instance.warnings,
        conclusion_last=True,
    )


def _best_case(found: WhatIf) -> Conclusion:
    """By what was maximised. A lead that a gap or chance could explain is said to be so."""
    rows = [row for row in found.rows if not row.problem]
    measure = rows[0].solution.maximised if rows[0].solution else "score"

    def estimate(row: CaseFindings) -> Estimate:
        value = row.estimates[measure]
        assert value is not None
        return value

    best, *others = sorted(rows, key=lambda row: -estimate(row).mean)
    name = f"mean {measure}" if found.simulated else measure
    lead = f"The best case is {isolated(best.case.name)}, with a {name} of {money(estimate(best).mean)}."
    findings = []
    if others:
        second = others[0]
        ahead = estimate(best).mean - estimate(second).mean
        verdict = f"is {money(ahead)} behind" if ahead else "does as well"
        findings.append(f"The next, {isolated(second.case.name)}, {verdict}.")
        low = estimate(best).low
        high = estimate(second).high
        if ahead and low is not None and high is not None and low <= high:
            findings.append("The 95% intervals of the two overlap, so more scenarios may change their order.")
        bounds = (row.solution.bound for row in others if row.solution and row.solution.bound is not None)
        if ahead and max(bounds, default=-math.inf) > estimate(best).mean:
            findings.append("The lead is within another case's gap, so a closer solve may change the order.")
    if weighing := [key for key in found.vary if key == "delay_cost" or key.startswith("weights.")]:
        findings.append(
            f"The score itself depends on {' and '.join(weighing)}, so compare profit and delay too."
        )
    return Conclusion(lead, findings)


def _table_note(found: WhatIf) -> Note:
    columns = "“Wagons” are those to own. “Change” is in profit, from the first case. Delay is in wagon-days."
    if found.simulated:
        return Note(
            f"{columns} The figures are means, and ± and the bars are their 95% intervals. "
            "The change is measured scenario by scenario, so it is surer than the bars suggest."
        )
    return Note(
        [f"{columns} Each case's plan is in ", Code("plans/"), ", numbered in this order, with its instance."]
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


def _columns(found: WhatIf) -> list[Column]:
    rows = found.rows

    def measure(title: str, estimates: list[Estimate | None], show: Any) -> list[Column]:
        margins = Column("± 95%", [one and half_width(one) for one in estimates], show)
        means = Column(title, [one and one.mean for one in estimates], show)
        return [means, margins] if found.simulated else [means]

    def of(name: str) -> list[Estimate | None]:
        return [row.estimates.get(name) for row in rows]

    return [
        *(Column(isolated(key), [_cell(row.case.varied[key]) for row in rows], shown) for key in found.vary),
        Column("Wagons", [row.wagons for row in rows], number),
        measure(f"Profit ({isolated(found.instance.currency)})", of("profit"), money)[0],
        *measure("Change", list(map(found.profit_change, rows)), money),
        *measure("On time", of("on_time"), percent),
        measure("Delay", of("delay"), number)[0],
        measure("Score", of("score"), money)[0],
        *(Column(name, [row.figures.get(name) for row in rows], significant) for name in found.figure_names),
        # How far a plan may be from the best, which a difference between cases must exceed.
        *(measure("Gap", of("gap"), percent) if not found.simulated and any(of("gap")) else ()),
    ]


def _wagons_by_type(found: WhatIf) -> list[Column]:
    types = found.instance.wagon_types
    return [
        Column(f"Wagons: {isolated(name)}", [row.fleet.get(name) for row in found.rows], number)
        for name in (types if len(types) > 1 else ())
    ]


def _chart(found: WhatIf) -> Chart:
    """Along the first key, with a line for each combination of the others."""
    key, values = next(iter(found.vary.items()))
    lines = dict[str, list[CaseFindings]]()
    for row in found.rows:
        others = ", ".join(f"{name}={shown(one)}" for name, one in row.case.varied.items() if name != key)
        lines.setdefault(others, []).append(row)
    along = KeyAxis(key, values)
    divisor, unit = money_unit([p for row in found.rows for p in row.profits], found.instance.currency)

    def panel(measure: str, title: str, divisor: float) -> Panel:
        layers = []
        for number_of_line, (label, rows) in enumerate(lines.items()):
            series = Series(label, PALETTE[number_of_line % len(PALETTE)])
            layers += along.means(series, [_estimate(row, measure) for row in rows], divisor)
        return Panel(layers, Axis(title, whole=measure == "fleet"))

    fleet = panel("fleet", "Wagons", 1)
    own = [panel(f"figure:{name}", name, 1) for name in found.figure_names]
    return Chart(
        "what-if",
        fleet.layers,
        x=along.axis,
        y=fleet.y,
        below=[panel("profit", f"Profit ({unit})", divisor), panel("on_time", "On time (%)", 0.01), *own],
        title="Fleet, profit and punctuality",
        height=640 + 190 * len(own),
        legend=len(lines) > 1,
    )


def _estimate(row: CaseFindings, measure: str) -> Estimate | None:
    if measure in row.estimates:
        return row.estimates[measure]
    value = row.wagons if measure == "fleet" else row.figures.get(measure.removeprefix("figure:"))
    return None if value is None else Estimate(mean=value, low=None, high=None, runs=1)

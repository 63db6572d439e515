"""A simulation's report: its parts, in their order."""

from ...analysis.plan_summary import ownership_matters
from ...common.formatting import isolated, setting
from ...documents.document import (
    Code,
    Conclusion,
    Document,
    Fold,
    Note,
    PageOnly,
    Paragraph,
    Row,
    Section,
    Table,
    TerminalOnly,
)
from ..report.page import is_bundled
from .figures import hindsight_figure, profit_figure, size_figures
from .findings import Simulation
from .ownership import ownership_table
from .sentences import findings, method
from .tables import scenario_table, size_table, summary_table

_SYNTHETIC = "This case is synthetic: its stations are real, its demand and prices are drawn."


def simulation_document(simulation: Simulation) -> Document:
    instance = simulation.instance
    lead, *others = findings(simulation)
    ownership = None
    if ownership_matters(instance):
        ownership = Table("ownership", ownership_table(simulation), title="Wagons to own")
    size_tables = {
        name: Table(f"sizes-{name}", size_table(simulation, name), terminal_title=f"Sizes of {name}")
        for name in (simulation.sizing.curves if simulation.sizing else ())
    }
    return Document(
        f"Simulation of {isolated(instance.name)}",
        [
            PageOnly(lambda: [Note(_SYNTHETIC)] if is_bundled(instance) else []),
            # In the terminal the sizes come first, so that the summary stays on the screen.
            TerminalOnly(lambda: [*size_tables.values(), Paragraph(method(simulation))]),
            Conclusion(lead, others),
            ownership,
            Table("summary", summary_table(simulation), title="Promised and simulated"),
            Note(
                "“Promised” is the best plan if every order comes as forecast, with the wagons in its "
                "column. “Simulated” is the mean over the scenarios. Its interval says how well that mean is "
                "known, and not how far one scenario may stray: the bad case says that. "
                "The score weighs profit against delay."
            ),
            PageOnly(lambda: [_sizes_section(simulation, size_tables), _scenarios_section(simulation)]),
        ],
        subtitle=method(simulation),
        warnings=instance.warnings,
        conclusion_last=True,
    )


def _sizes_section(simulation: Simulation, tables: dict[str, Table]) -> Section | None:
    if not tables:
        return None
    explanation = Paragraph(
        "Every size met the same scenarios, so the curves' shapes are surer than their heights. The dotted "
        "line is the recommendation. All other figures on this page come from fresh scenarios."
    )
    types = [
        Section(
            isolated(name), [Row(size_figures(simulation, name)), Fold("The figures of each size", [table])]
        )
        for name, table in tables.items()
    ]
    return Section("How many wagons", [explanation, *types], anchor="size")


def _scenarios_section(simulation: Simulation) -> Section:
    note = [
        "Each plan was replayed against the rules, and is in ",
        Code("scenarios/"),
        f" with the orders that came. Seed: {simulation.seed}.",
    ]
    if settings := ", ".join(f"{name} {setting(value)}" for name, value in simulation.settings.items()):
        note.append(f" The policy's settings: {settings}.")
    charts = Row([profit_figure(simulation), hindsight_figure(simulation)])
    return Section(
        "Scenarios", [charts, Table("scenarios", scenario_table(simulation)), Note(note)], "scenarios"
    )

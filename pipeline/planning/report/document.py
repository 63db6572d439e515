"""The report of a plan, described once for the terminal and the page."""

from collections.abc import Iterator

from railfleet.solvers.problem.rule_report import OWNERSHIP

from ...analysis.plan_summary import ownership_matters
from ...common.formatting import isolated, money, number, percent
from ...documents.document import (
    Block,
    Bullets,
    Cards,
    Code,
    Conclusion,
    Document,
    Note,
    PageOnly,
    Paragraph,
    Row,
    Section,
    Table,
    TerminalOnly,
)
from ..solved_plan import SolvedPlan
from .changes import changes_of, todays_changes
from .cycles import busiest_cycles, cycle_table
from .figures import backlog_chart, front_chart, wagon_charts
from .map import flow_maps
from .months import FleetByMonth, spans_months
from .rules import rule_blocks
from .sentences import findings, headline
from .summary import SolutionSummary
from .tables import (
    fleet_table,
    front_table,
    late_table,
    money_table,
    neighbourhood_table,
    ownership_table,
    start_table,
)
from .timetable import timetable_widget
from .turnround import Turnround

_LATE_LANES_IN_THE_TERMINAL = 5


def plan_document(solution: SolvedPlan, summary: SolutionSummary) -> Document:
    instance = solution.instance
    lead = headline(solution)
    found = findings(solution, summary)
    ownership = _ownership(summary)
    fleet = _fleet_and_money(solution, summary)
    findings_in_terminal = TerminalOnly(lambda: [Bullets(found)])
    trips = PageOnly(lambda: [timetable_widget(solution, summary.ledger)])
    # The terminal shows the wagons to own before the findings. With a start, today's changes matter most.
    sizing = [fleet, _months(summary), PageOnly(lambda: [_cycles(summary)])]
    opening = [ownership, findings_in_terminal, *sizing, trips]
    if solution.start:
        lead, today = todays_changes(solution)
        found = [*today, *found, headline(solution)]
        opening = [findings_in_terminal, trips, ownership, *sizing]
    blocks = [
        PageOnly(lambda: [Conclusion(lead, found), _cards(solution, summary)]),
        # The terminal has no title.
        TerminalOnly(lambda: [Paragraph(f"{instance.name}: {lead}")]),
        *opening,
        *_rule_sections(summary),
        PageOnly(lambda: [_wagons_by_day(summary)]),
        _delay(solution, summary),
        TerminalOnly(lambda: [Table("neighbourhoods", neighbourhood_table(solution))]),
        _front(solution),
        PageOnly(lambda: [_map(solution)]),
    ]
    return Document(f"Plan for {isolated(instance.name)}", blocks, warnings=instance.warnings)


def _cards(solution: SolvedPlan, summary: SolutionSummary) -> Cards:
    instance = solution.instance
    total = summary.total
    wagons = "Wagons" if instance.availability is None else "Wagons to own"
    first = {wagons: number(sum(solution.owned.values()))}
    if solution.start:
        first = {"Moves changed today": number(changes_of(solution).on(1).counts["wagon move"])}
    return Cards(
        {
            **first,
            "Profit": money(solution.profit, isolated(instance.currency)),
            "Delay (wagon-days)": number(solution.delay),
            "Loads on time": percent(total.on_time_share),
            "Trips run empty": percent(total.empty_share),
            "Utilisation": percent(total.utilisation),
        }
    )


def _ownership(summary: SolutionSummary) -> Section | None:
    instance = summary.ledger.instance
    of_rules = [
        block
        for report in summary.rule_reports.values()
        if report.heading == OWNERSHIP
        for block in rule_blocks(instance, report)
    ]
    if not (of_rules or ownership_matters(instance)):
        return None
    table = Table("own", ownership_table(summary), title="Wagons to own", footer=True)
    note = Note(
        "The wagons to own include those in the workshop. "
        "An order is lost if it lapses, or is not carried by the end."
    )
    return Section(OWNERSHIP, [table, note, *of_rules], anchor="own")


def _fleet_and_money(solution: SolvedPlan, summary: SolutionSummary) -> Section:
    instance = solution.instance
    weights = instance.weights
    handled = ", or being handled" if instance.handling_days.any() else ""
    delay_cost = money(instance.delay_cost, isolated(instance.currency))

    def first_morning() -> Iterator[Table]:
        if summary.total.wagons:
            title = "Wagons at stations on the first morning"
            yield Table("start", start_table(solution), title=title, height="short")

    amounts = Table(
        "money", money_table(solution, summary), title="Revenue and costs", footer=True, height="short"
    )
    blocks: list[Block] = [
        Table("fleet", fleet_table(solution, summary), title="Wagons by type", footer=True),
        Note(
            "A load is on time when it arrives on the day it is due; a lane's oldest loads go first. "
            f"Utilisation is the share of wagon-days under way, loaded or empty{handled}. "
            f"Score = {weights.profit:g} × profit − {weights.delay:g} × {delay_cost} × delay."
        ),
        Table("turnround", Turnround(summary).table(), title="Use of the wagons", footer=True),
        Note(
            "Cycle time is the wagon-days for each load carried: the usual time from one loading of a wagon "
            f"to its next. Loads per wagon are those of the {'period' if instance.repeats else 'horizon'}. "
            "Both count wagons in service, hired ones too."
        ),
        Row([amounts, PageOnly(first_morning)]),
    ]
    return Section("Fleet and money", blocks, anchor="fleet")


def _months(summary: SolutionSummary) -> Section | None:
    if not (spans_months(summary.ledger.instance) and summary.total.carried):
        return None
    months = FleetByMonth(summary.ledger)
    title = "Wagons by month"
    note = Note(
        "Each figure is the mean over the month's days. A wagon is in use while it is under way or being "
        "handled, and hired ones count too."
    )
    blocks: list[Block] = [
        Paragraph(months.sentence()),
        PageOnly(lambda: [Row(months.charts(), "multiples")]),
        Table("months", months.table(), title=title),
        note,
    ]
    return Section(title, blocks, anchor="months")


def _cycles(summary: SolutionSummary) -> Section | None:
    if not (cycles := busiest_cycles(summary.ledger)):
        return None
    note = Note(
        "Check these against your own cycle times, since the fleet is in proportion to them. A cycle is a "
        "loaded trip and the empty trip straight back, with no waiting. Running times are for both trips, "
        "and the plan gives each trip whole days. At stations are the days of loading and unloading, and a "
        "day to turn round at each end."
    )
    table = Table("cycles", cycle_table(cycles), title="The cycle on the busiest lanes")
    return Section("Cycles", [table, note], anchor="cycles")


def _rule_sections(summary: SolutionSummary) -> Iterator[Section]:
    for name, report in summary.rule_reports.items():
        if report.exhibits and report.heading != OWNERSHIP:
            yield Section(report.heading, list(rule_blocks(summary.ledger.instance, report)), anchor=name)


def _wagons_by_day(summary: SolutionSummary) -> Section | None:
    if not summary.total.wagon_days:
        return None
    whole, *by_type = wagon_charts(summary.ledger)
    return Section("Wagons by day", [whole, Row(by_type, "multiples")], anchor="days")


def _delay(solution: SolvedPlan, summary: SolutionSummary) -> Section:
    if not solution.delay:
        return Section("Delay", [PageOnly(lambda: [Paragraph("No load is late.")])], anchor="delay")
    title = "Lanes with most delay"
    lanes = Table(
        "late-lanes",
        late_table(summary.late_lanes),
        title=title,
        terminal_title=title,
        terminal_rows=_LATE_LANES_IN_THE_TERMINAL,
    )
    return Section("Delay", [PageOnly(lambda: [backlog_chart(summary.ledger)]), lanes], anchor="delay")


def _front(solution: SolvedPlan) -> Section:
    if not solution.front:
        hint = Paragraph(["To see what less delay would cost, solve again with ", Code("--front 15"), "."])
        return Section("Front", [PageOnly(lambda: [hint])], anchor="front")
    points = Table(
        "front-points",
        front_table(solution),
        title="The front's plans",
        terminal_title="From most profit to least delay",
    )
    note = Note(
        [
            "The last column is the profit given up for each wagon-day saved against the point above. "
            "Each point's plan is in ",
            Code("front/<point>/"),
            ".",
        ]
    )
    return Section("Front", [PageOnly(lambda: [front_chart(solution)]), points, note], anchor="front")


def _map(solution: SolvedPlan) -> Section:
    maps = flow_maps(solution.instance, solution.plan)
    hint = Paragraph(
        ["Give the stations ", Code("lat"), " and ", Code("lon"), " to see loaded and empty flows on a map."]
    )
    return Section("Map", [Row(maps) if maps else hint], anchor="map")

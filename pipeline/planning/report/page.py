"""The one-file report of a plan."""

from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.rules.fleet_limits import wagons_to_own

from ...common.formatting import isolated, money, number, percent
from ...files import bundled
from ...files.instance.reader import load_instance
from ...report.page import render_page
from ...report.tables import html_table
from ..solved_plan import SolvedPlan
from .figures import backlog_figure, front_figure, wagon_figures
from .map import flow_maps
from .ownership import Ownership
from .sentences import findings, headline
from .tables import fleet_table, front_table, late_table, money_table, start_table
from .text import summary_of
from .timetable import timetable
from .traffic import TrafficReport
from .turnround import Turnround


def plan_report(solution: SolvedPlan) -> str:
    instance = solution.instance
    summary = summary_of(solution)
    total = summary.total
    ledger = summary.ledger
    cards = {
        "Wagons to own" if instance.availability is not None else "Wagons": number(
            sum(wagons_to_own(instance, ledger.wagons))
        ),
        "Profit": money(solution.profit, isolated(instance.currency)),
        "Delay (wagon-days)": number(solution.delay),
        "Loads on time": percent(total.on_time_share),
        "Trips run empty": percent(total.empty_share),
        "Utilisation": percent(total.utilisation),
    }
    traffic = TrafficReport(solution, ledger)
    ownership = Ownership(solution, summary)
    promises = ownership.promises()
    return render_page(
        "plan.html",
        f"Plan for {isolated(instance.name)}",
        own_script="timetable.js",
        timetable=timetable(solution, ledger),
        instance=instance,
        solution=solution,
        headline=headline(solution),
        findings=findings(solution, summary),
        cards=cards,
        synthetic=is_bundled(instance),
        delay_cost=money(instance.delay_cost, isolated(instance.currency)),
        fleet_table=html_table("fleet", fleet_table(solution, summary), title="Wagons by type", footer=True),
        turnround_table=html_table(
            "turnround", Turnround(summary).table(), title="Use of the wagons", footer=True
        ),
        start_table=html_table(
            "start", start_table(solution), title="Wagons at stations on the first morning"
        ),
        money_table=html_table(
            "money", money_table(solution, summary), title="Revenue and costs", footer=True
        ),
        wagon_figures=wagon_figures(solution, ledger) if total.wagons else [],
        late_table=html_table("late-lanes", late_table(summary.late_lanes), title="Lanes with most delay"),
        backlog_figure=backlog_figure(instance, ledger),
        front_figure=front_figure(solution) if solution.front else "",
        front_table=html_table("front-points", front_table(solution), title="The front's plans"),
        ownership=ownership,
        ownership_table=html_table("own", ownership.table(), title="Wagons to own", footer=True),
        promise_table=html_table("min-carried", promises, title="What each min_carried costs")
        if promises.rows
        else "",
        traffic=traffic,
        bottleneck_table=html_table("bottlenecks", traffic.bottleneck_table(), title="Bottlenecks"),
        maps=flow_maps(instance, solution.plan),
    )


def is_bundled(instance: Instance) -> bool:
    namesakes = (folder for folder in bundled.INSTANCES.iterdir() if folder.name == instance.name)
    return any(load_instance(folder).fingerprint == instance.fingerprint for folder in namesakes)

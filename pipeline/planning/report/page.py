"""The one-file report of a plan."""

from markupsafe import Markup

from railfleet.solvers.problem.instance import Instance

from ...common.formatting import isolated, money, number, percent
from ...files import bundled
from ...files.instance.reader import load_instance
from ...report.page import render_page
from ...report.tables import Column, Listing, table
from ..solution import Solution
from .figures import backlog_figure, front_figure, wagon_figures
from .map import flow_maps
from .sentences import findings, headline
from .tables import fleet_listing, front_listing, late_listing, money_listing
from .text import summary_of


def plan_report(solution: Solution) -> str:
    instance, summary = solution.instance, summary_of(solution)
    total, ledger = summary.total, summary.ledger
    cards = {
        "Wagons": number(total.wagons),
        "Profit": money(solution.profit, isolated(instance.currency)),
        "Delay (wagon-days)": number(solution.delay),
        "Loads on time": percent(total.on_time_share),
        "Trips run empty": percent(total.empty_share),
        "Utilisation": percent(total.utilisation),
    }
    front = solution.front
    return render_page(
        "plan.html",
        f"Plan for {isolated(instance.name)}",
        instance=instance,
        solution=solution,
        headline=headline(solution),
        findings=findings(solution, summary),
        cards=cards,
        synthetic=_is_bundled(instance),
        delay_cost=money(instance.delay_cost, isolated(instance.currency)),
        fleet_table=_with_total("fleet", "Wagons by type", fleet_listing(solution, summary)),
        start_table=table(
            "start", *_start_listing(solution), title="Wagons on the first morning, most first"
        ),
        money_table=_with_total("money", "Revenue and costs", money_listing(solution, summary)),
        wagon_figures=wagon_figures(solution, ledger) if total.wagons else [],
        late_table=table("late-lanes", *late_listing(summary), title="Lanes with most delay"),
        backlog_figure=backlog_figure(instance, ledger),
        front_figure=front_figure(solution) if front else "",
        front_table=table("front-points", *front_listing(solution), title="The front's plans")
        if front
        else "",
        maps=flow_maps(instance, solution.plan),
    )


def _is_bundled(instance: Instance) -> bool:
    namesakes = (folder for folder in bundled.INSTANCES.iterdir() if folder.name == instance.name)
    return any(load_instance(folder).fingerprint == instance.fingerprint for folder in namesakes)


def _with_total(name: str, title: str, listing: Listing) -> Markup:
    return table(name, listing.columns, listing.rows[:-1], footer=listing.rows[-1:], title=title)


def _start_listing(solution: Solution) -> Listing:
    instance = solution.instance
    columns = [Column("Station"), *(Column(isolated(name), number) for name in instance.wagon_types)]
    stations = zip(instance.stations, solution.plan.fleet.T.tolist(), strict=True)
    rows = sorted(stations, key=lambda row: -sum(row[1]))
    return Listing(columns, [(station, *wagons) for station, wagons in rows if any(wagons)])

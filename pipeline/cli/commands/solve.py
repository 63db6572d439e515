"""`railfleet solve`: one plan, with neither Ray nor MLflow."""

import argparse
from pathlib import Path

from ...common.terminal import note
from ...common.ticker import ticker
from ..options import add_rules_option
from ..outcome import Outcome, warnings_data
from ..what_if import add_vary, run_what_if


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="a folder, a workbook or a bundled name (test7, iran30)")
    add(
        "--algorithm",
        default="exact",
        metavar="NAME",
        help="exact (default), lns, milp, ga, sa, hybrid, nsga2, rule or file.py:function",
    )
    add("--out", type=Path, metavar="DIR", help="write the plan and its report to a folder or an .xlsx file")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds with the best plan so far")
    add("--front", type=int, metavar="N", help="also find N plans from most profit to least delay")
    add("--fleet", type=Path, metavar="FILE", help="start from these wagons (exact, lns, rule)")
    add_vary(parser)
    add_rules_option(parser)
    add("--threads", type=int, metavar="N", help="cores for exact, lns or hybrid (default: all)")
    add = parser.add_argument_group("planning again (exact, lns)").add_argument
    add("--start", type=Path, metavar="PLAN", help="begin from this plan, or from what advance wrote")
    add("--change-cost", type=float, metavar="AMOUNT", help="the price of each wagon move that differs")
    add("--keep-days", type=int, metavar="N", help="leave the first N days of the start as they are")
    add = parser.add_argument_group("exact").add_argument
    add("--gap", type=float, metavar="G", help="stop this close to the bound (default: 0.0001, or 0.01%%)")
    add("--max-delay", type=int, metavar="D", help="find the most profit within D wagon-days of delay")
    add = parser.add_argument_group("searches").add_argument
    add("--seed", type=int, default=1, metavar="N", help="seeds the search (default: 1)")
    add("--evaluations", type=int, metavar="N", help="stop after N evaluations, which repeats exactly")
    add("--set", action="append", default=[], metavar="PARAM=VALUE", help="a setting, as in population=56")


def run(arguments: argparse.Namespace) -> Outcome:
    from ...files.formats.yaml_reader import parse_assignment
    from ...files.plan.writer import check_destination
    from ...planning.report.summary import summary_of
    from ...planning.report.text import plan_data, plan_text
    from ...planning.solve import solve
    from ..inputs import read_instance_and_fleet

    if arguments.out and not arguments.vary:
        check_destination(arguments.out)
    instance, fleet = read_instance_and_fleet(
        arguments.instance, arguments.fleet, arguments.start, rules=arguments.rules
    )
    names: tuple[str, ...] = ("gap", "time_limit", "front", "max_delay", "seed", "evaluations", "threads")
    names += ("start", "change_cost", "keep_days")
    options = {name: getattr(arguments, name) for name in names}
    settings = dict(map(parse_assignment, arguments.set))
    if arguments.vary:
        return run_what_if(arguments, instance, False, fleet=fleet, settings=settings, **options)
    with ticker("solving") as tell:
        solution = solve(
            instance, arguments.algorithm, fleet=fleet, settings=settings, progress=tell, **options
        )
    if arguments.front and len(solution.front) < arguments.front:
        note(f"No more than {len(solution.front)} of the front's {arguments.front} plans were found.")

    summary = summary_of(solution)
    data = plan_data(solution, summary) | warnings_data(solution.instance)
    text = plan_text(solution, summary)
    if not (instance.repeats or instance.end_stock == "as_start" or instance.added_rules):
        text += "\n\nThis holds if all orders come as forecast. `railfleet simulate` tries others."
    if not arguments.out:
        return Outcome(data, f"{text}\n\nAdd --out DIR to write the plan and its report.")
    report = solution.write(arguments.out)
    data |= {"out": str(arguments.out), "report": str(report)}
    return Outcome(data, f"{text}\n\nPlan:   {arguments.out}\nReport: {report}")

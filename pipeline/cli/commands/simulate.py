"""`railfleet simulate`: a fleet and a policy against orders that differ from the forecast."""

import argparse
from pathlib import Path

from ..options import add_rules_option
from ..outcome import Outcome, warnings_data
from ..what_if import add_vary, run_what_if


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="a folder, a workbook or a bundled name (test7, iran30)")
    add(
        "--policy",
        default="replan",
        metavar="NAME",
        help="replan (default), keep, rule, a search such as ga, or file.py:name",
    )
    add("--scenarios", type=int, metavar="N", help="how many (default: 20, or all of the instance's own)")
    add("--seed", type=int, default=1, metavar="N", help="seeds the scenarios (default: 1)")
    add("--fleet", type=Path, metavar="FILE", help="start from these wagons, not from the policy's choice")
    add(
        "--periods",
        type=int,
        metavar="N",
        help="how often a repeating period is played; the first is not scored",
    )
    add("--time-limit", type=float, metavar="S", help="end in S seconds, with fewer scenarios if need be")
    add("--size", action="store_true", help="try smaller and larger fleets, and recommend one")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting, as in extra_fleet=0.05 or uncertainty.day_cv=0.8",
    )
    add_vary(parser)
    add_rules_option(parser)
    add("--out", type=Path, metavar="DIR", help="write the report and each scenario's plan to a folder")
    add("--threads", type=int, metavar="N", help="cores to use (default: all)")
    add("--cluster", metavar="ADDRESS", help="play the scenarios on Ray: auto, HOST:PORT or ray://HOST:PORT")


def run(arguments: argparse.Namespace) -> Outcome:
    from ...files.formats.yaml_reader import parse_assignment
    from ...files.instance.reader import locate_instance
    from ...files.outputs import check_folder
    from ...planning.simulation.files import SIMULATION_FOLDER, write_simulation
    from ...planning.simulation.simulate import simulate
    from ...planning.simulation.text import simulation_data, simulation_text
    from ..inputs import read_instance_and_fleet

    if arguments.out and not arguments.vary:
        inputs = filter(None, [locate_instance(arguments.instance), arguments.fleet])
        check_folder(arguments.out, SIMULATION_FOLDER, inputs)
    instance, fleet = read_instance_and_fleet(arguments.instance, arguments.fleet, rules=arguments.rules)
    options = {
        name: getattr(arguments, name)
        for name in ("scenarios", "seed", "size", "threads", "cluster", "periods", "time_limit")
    }
    settings = dict(map(parse_assignment, arguments.set))
    if arguments.vary:
        return run_what_if(arguments, instance, True, fleet=fleet, settings=settings, **options)
    simulation = simulate(
        instance, arguments.policy, fleet=fleet, settings=settings, keep_plans=bool(arguments.out), **options
    )
    text = simulation_text(simulation)
    if not arguments.out:
        return Outcome(
            simulation_data(simulation) | warnings_data(instance),
            f"{text}\n\nAdd --out DIR to write the plans and a report.",
        )
    report = write_simulation(arguments.out, simulation)
    data = simulation_data(simulation, arguments.out) | {"out": str(arguments.out), "report": str(report)}
    data |= warnings_data(instance)
    return Outcome(data, f"{text}\n\nFleet:  {arguments.out / 'fleet.csv'}\nReport: {report}")

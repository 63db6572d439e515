"""`railfleet try-rule`: tests a user's rule on small random cases."""

import argparse
from pathlib import Path

from railfleet.solvers.errors import InputError

from ...common.formatting import counted
from ..outcome import Outcome

_DISAGREES = 1
_UNTESTED = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("rules", metavar="FILE", nargs="+", type=Path, help="the rule's file")
    add("--instance", metavar="INSTANCE", default="test7", help="has its table and settings (default: test7)")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="as in emissions.price=100")
    add("--cases", type=int, default=20, metavar="N", help="how many (default: 20)")
    add("--seed", type=int, default=1, metavar="S", help="draws the cases (default: 1)")
    add("--out", type=Path, metavar="DIR", help="write a plan that it finds here, with its instance")


def run(arguments: argparse.Namespace) -> Outcome:
    from railfleet.solvers.core.settings import Setting
    from railfleet.solvers.problem.own_rules.own_rule import own_rules
    from railfleet.solvers.translation.agreement import RuleDisagreementError
    from railfleet.solvers.translation.translated import statements_of

    from ...files.formats.yaml_reader import parse_assignment
    from ...files.instance.writer import write_instance
    from ...files.plan.tables import start_tables
    from ...files.variation.varied import varied
    from ...planning.rule_trials import try_rules
    from ..inputs import read_instance_and_fleet

    cases = Setting(int, 20, least=1).checked("--cases", arguments.cases)
    seed = Setting(int, 1, least=0).checked("--seed", arguments.seed)
    instance, _ = read_instance_and_fleet(arguments.instance, None, rules=arguments.rules)
    instance = varied(instance, dict(map(parse_assignment, arguments.set)))
    statements = statements_of(instance)
    for rule in (rule for rule in own_rules(instance.rules) if rule.name not in statements):
        raise InputError(f"{rule.source.file_name} has no method add_to, so there is nothing to compare")
    try:
        tally = try_rules(instance, cases, seed)
    except RuleDisagreementError as found:
        text = str(found)
        if arguments.out:
            write_instance(arguments.out, found.instance, beside=start_tables(found.instance, found.plan, ()))
            text += f"\n\nThe case and the plan are both in {arguments.out}."
        return Outcome({"agrees": False, "finding": str(found)}, text, _DISAGREES)

    text = f"The check and the rows agree on {counted(tally.kept + tally.broken, 'plan')} of {cases} cases."
    has_limits = any(one.limits for one in statements.values())
    is_untested = not tally.kept or (has_limits and not tally.broken)
    costs_nothing = any(
        "cost" in rule.source.methods and not len(statements[rule.name].costs.weight)
        for rule in own_rules(instance.rules)
    )
    if has_limits:
        text += f" {tally.kept:,} keep the limits, and {tally.broken:,} break them."
    if is_untested:
        text += " That is no test of the rule. Use --set for a limit that some plans keep and others break."
    if costs_nothing:
        text += " The rule costs nothing with these settings, so its cost is untested. Give --set a price."
    return Outcome({"agrees": True, **vars(tally)}, text, _UNTESTED if is_untested or costs_nothing else 0)

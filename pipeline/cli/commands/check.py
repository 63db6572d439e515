"""`railfleet check`: validates an instance or an experiment file, and replays and scores a plan."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railfleet.solvers.errors import InputError

from ...common.formatting import counted
from ...common.redaction import redact
from ...common.tables import Column, ReportTable, text_table
from ...common.terminal import note, printable
from ...files import bundled
from ..options import add_rules_option
from ..outcome import Outcome

if TYPE_CHECKING:
    from railfleet.solvers.problem.instance import Instance

    from ...files.instance.reader import InstanceFiles

_INVALID_PLAN = 1
_ROWS_SHOWN = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "instance", metavar="INSTANCE", help="a folder, a workbook or a bundled name; or an experiment file"
    )
    parser.add_argument("plan", metavar="PLAN", nargs="?", type=Path, help="a plan's folder or workbook")
    add_rules_option(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    warnings: list[str] = []
    try:
        outcome = _check(arguments.instance, arguments.plan, arguments.rules, warnings)
    except InputError as error:
        problems = [redact(problem) for problem in error.problems]
        for problem in problems:
            note(f"railfleet: {problem}")
        data = {"valid": False, "problems": problems, "error": "\n".join(problems)}
        outcome = Outcome(data, status=error.exit_status)
    for warning in warnings:
        note(f"warning: {warning}")
    return Outcome(outcome.data | {"warnings": [redact(w) for w in warnings]}, outcome.text, outcome.status)


def describe(instance: Instance) -> tuple[dict[str, Any], str]:
    """An instance's size, for `--json` and in words."""
    sizes = {
        "station": len(instance.stations),
        "wagon type": len(instance.wagon_types),
        "day": instance.days,
        "lane": len(instance.lanes),
        "load": int(instance.demand.wagons.sum()),
    }
    data = {"name": instance.name, **{f"{noun.replace(' ', '_')}s": size for noun, size in sizes.items()}}
    return data, ", ".join(counted(size, noun) for noun, size in sizes.items())


def _check(source: str, plan: Path | None, rules: list[Path], warnings: list[str]) -> Outcome:
    from railfleet.solvers.translation.translated import statements_of

    from ...files.instance.reader import read_instance

    if _is_experiment(source):
        if plan is not None:
            raise InputError(f"{source} is an experiment, and a plan is checked against an instance")
        if rules:
            raise InputError(f"{source} is an experiment, which names its own `rules`")
        return _check_experiment(source, warnings)
    files = read_instance(source, rules=rules, warnings=warnings, fleet=plan)
    instance = files.instance
    if plan is None:
        statements_of(instance)  # which finds the faults in a user's rule
    sizes, summary = describe(instance)
    data = {"valid": True, "problems": [], **sizes, "fingerprint": instance.fingerprint}
    account, text = _account(files)
    outcome = Outcome(data | account, f"{instance.name} is valid: {summary}.\n\n{text}")
    return outcome if plan is None else _check_plan(instance, plan, outcome, warnings)


def _account(files: InstanceFiles) -> tuple[dict[str, Any], str]:
    """What was read and what was not, for `--json` and in words."""
    tables = [
        {"table": one.layout.name, "source": one.label, "rows": len(set(one.rows.tolist())), **one.totals}
        for one in files.tables
    ]
    totals = [", ".join(f"{name}: {_amount(n)}" for name, n in one.totals.items()) for one in files.tables]
    shown = ReportTable(
        Column("Table", [one["table"] for one in tables]),
        Column("Read from", [one["source"] for one in tables]),
        Column("Rows", [one["rows"] for one in tables], _amount),
        Column("Totals", totals),
    )
    unused = [one.what for one in files.unused]
    rest = (
        "\n".join(["Not used:", *(f"  {printable(what)}" for what in unused)]) if unused else "All was used."
    )
    left_out = [
        {"table": one.layout.name, "source": one.label, "rows": len(some.rows), "why": some.why}
        | {"first_rows": some.rows[:_ROWS_SHOWN]}
        for one in files.tables
        for some in one.left_out
    ]
    data = {"tables": tables, "left_out": left_out, "unused": unused}
    parts = [text_table(shown), _left_out_text(left_out), rest if unused or not left_out else ""]
    return data, "\n\n".join(filter(None, parts))


def _left_out_text(left_out: list[dict[str, Any]]) -> str:
    firsts = [[*one["first_rows"], *["..."] * (one["rows"] > _ROWS_SHOWN)] for one in left_out]
    return text_table(
        ReportTable(
            Column("Left out of", [one["table"] for one in left_out]),
            Column("Rows", [one["rows"] for one in left_out], _amount),
            Column("Because", [one["why"] for one in left_out]),
            Column("Which", [", ".join(map(str, rows)) for rows in firsts]),
        )
    )


def _is_experiment(source: str) -> bool:
    from ...files.instance.reader import is_settings_file
    from ...files.tables.sources import YAML_ENDINGS

    path = Path(source)
    ours = source in bundled.experiment_names()
    if path.is_dir():
        return ours and not any(map(is_settings_file, path.iterdir()))
    return ours or (path.suffix.lower() in YAML_ENDINGS and not is_settings_file(path))


def _check_experiment(source: str, warnings: list[str]) -> Outcome:
    from ...experiment.config.loading import load_experiment

    load_experiment(source, warnings=warnings)
    return Outcome({"valid": True, "problems": []}, f"The experiment {source} is valid.")


def _check_plan(instance: Instance, path: Path, so_far: Outcome, warnings: list[str]) -> Outcome:
    from railfleet.solvers.problem.own_rules.own_rule import own_figures
    from railfleet.solvers.problem.replay import replay
    from railfleet.solvers.problem.rules.end_wagons import out_of_place
    from railfleet.solvers.problem.rules.fleet_limits import wagons_to_own

    from ...files.plan.reader import read_plan

    plan = read_plan(path, instance, warnings=warnings)
    verdict = replay(instance, plan)
    if (ledger := verdict.ledger) is None:
        problems = list(verdict.problems)
        data = {"valid": False, "problems": problems, "profit": None, "delay": None, "score": None}
        text = "\n  ".join([f"{so_far.text}\n\nThe plan {path} is invalid:", *problems])
        return Outcome(so_far.data | data, text, _INVALID_PLAN)

    money = {"revenue": ledger.revenue, **ledger.costs, "profit": verdict.profit}
    fleet = dict(zip(instance.wagon_types, ledger.wagons.tolist(), strict=True))
    rows = {f"{name.replace('_', ' ')} ({instance.currency})": value for name, value in money.items()}
    rows |= {"delay (wagon-days)": verdict.delay, "score": verdict.score}
    rows |= {f"wagons, {name}": wagons for name, wagons in fleet.items()}
    ends = {"out_of_place": out_of_place(ledger)} if "end_wagons" in instance.tables else {}
    if ends:
        rows["wagons short of end_wagons"] = ends["out_of_place"]
    own = own_figures(ledger)
    shown = [*rows.values(), *own.values()]
    table = ReportTable(Column("figure", [*rows, *own]), Column("value", shown, _amount))
    figures = {**money, **ends, "delay": verdict.delay, "score": verdict.score, "fleet": fleet}
    figures |= {"figures": own} if own else {}
    figures["owned"] = dict(zip(fleet, wagons_to_own(instance, ledger.wagons), strict=True))
    return Outcome(
        so_far.data | figures, f"{so_far.text}\n\nThe plan {path} is valid.\n\n{text_table(table)}"
    )


def _amount(value: float) -> str:
    return f"{int(value):,}" if value == int(value) else f"{value:,.2f}"

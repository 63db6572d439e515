"""Writes a plan as a folder or a workbook. It replaces only what an earlier plan put there."""

from collections.abc import Callable
from pathlib import Path

from railfleet.pipeline.files.atomic import write_atomically
from railfleet.pipeline.files.csv_writer import write_csv
from railfleet.pipeline.files.plan_tables import plan_tables
from railfleet.solvers.errors import InputError, InvalidPlanError
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay


def check_destination(path: Path) -> None:
    if path.exists() and not (path / "plan.yaml").exists() and (path.is_file() or any(path.iterdir())):
        raise InputError(f"{path} exists and is not a plan that Railfleet wrote. Choose another path.")


def write_plan(
    path: Path, instance: Instance, plan: Plan, *, extra: Callable[[Path], None] | None = None
) -> None:
    check_destination(path)
    outcome = replay(instance, plan)
    if outcome.ledger is None:
        raise InvalidPlanError("the plan is invalid: " + "; ".join(outcome.problems[:5]))
    for name, sheet in plan_tables(instance, plan, outcome.ledger).items():
        write_csv(path / f"{name}.csv", sheet.header, sheet.rows)
    write_atomically(path / "plan.yaml", "format: 1\n")
    if extra:
        extra(path)

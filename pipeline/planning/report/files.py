"""Writes a solution: its plan, its front's plans and its report, all or nothing."""

from pathlib import Path

from ...common.atomic import write_atomically
from ...files.formats.csv_writer import write_csv
from ...files.plan.tables import changes_sheets
from ...files.plan.writer import extras_folder, write_copy_for_excel, write_plan
from ..solved_plan import SolvedPlan
from .changes import changes_of
from .page import plan_report
from .rules import rule_sheets
from .summary import summary_of

_REPORT = "report.html"


def write_solution(path: Path, solution: SolvedPlan) -> Path:
    folder_holds_tables = extras_folder(path) == path
    summary = summary_of(solution)
    more = rule_sheets(summary)
    locks = solution.start.locks if solution.start else {}
    if solution.start:
        more |= changes_sheets(solution.instance, *changes_of(solution))

    def extras(folder: Path) -> None:
        if solution.front:
            _write_front(folder, solution)
        if folder_holds_tables:
            write_copy_for_excel(folder, solution.instance, solution.plan, more, locks)
        write_atomically(folder / _REPORT, plan_report(solution, summary))

    write_plan(path, solution.instance, solution.plan, extra=extras, more=more, locks=locks)
    return extras_folder(path) / _REPORT


def _write_front(folder: Path, solution: SolvedPlan) -> None:
    """`fleet` counts the wagons in service. Where some stand in the workshop, `owned` counts them all."""
    instance = solution.instance
    counts = ["fleet"] if instance.availability is None else ["fleet", "owned"]
    header = ["point", "profit", "delay"]
    for count in counts:
        header += [count, *(f"{count}:{name}" for name in instance.wagon_types)]
    rows = []
    for point, plan in enumerate(solution.front, 1):
        write_plan(folder / "front" / str(point), instance, plan.plan)
        row = [point, plan.profit, plan.delay]
        for count in counts:
            wagons = getattr(plan, count).values()
            row += [sum(wagons), *wagons]
        rows.append(row)
    write_csv(folder / "front.csv", header, rows)

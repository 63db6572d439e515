"""Writes a plan as a folder or a workbook."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path

from railfleet.solvers.core.result import require_valid
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.plan import Move, Plan
from railfleet.solvers.problem.replay import replay

from ...common.atomic import write_atomically
from ..formats.csv_writer import write_csv
from ..formats.sheet import Sheet, is_workbook
from ..formats.workbooks.reader import Workbook
from ..outputs import (
    LEDGER,
    FileKind,
    check_file,
    check_folder,
    files_in,
    output_folder,
    with_zip_comment,
    write_file,
)
from .marker import FORMAT, KIND, MARKER, PLAN_FOLDER, marker_sheet, marker_text
from .tables import plan_tables

EXCEL_COPY = "for-excel.xlsx"
_MOST_STOCK_ROWS_COPIED = 50_000  # it has every day, station and type, and a workbook is slow to write
_SHEETS = (MARKER.name, "fleet", "moves", "backlog", "stock", "daily")  # in every plan's workbook

Extra = Callable[[Path], None]


def extras_folder(path: Path) -> Path:
    """Where `extra` puts its files: the plan's folder, or `plan-files` beside `plan.xlsx`."""
    return path.with_name(f"{path.stem}-files") if is_workbook(path) else path


def check_destination(path: Path) -> None:
    """Raises `InputError` if `path` is not writable or holds the user's own files. Call it before solving."""
    path = Path(path)
    if path.suffix.lower() in (".xlsm", ".xls", ".ods", ".csv") and not path.is_dir():
        raise InputError(f"{path}: a plan is written as a folder or as an .xlsx workbook")
    if is_workbook(path):
        check_file(path, _PLAN_WORKBOOK)
    check_folder(extras_folder(path), PLAN_FOLDER)


def write_plan(
    path: Path,
    instance: Instance,
    plan: Plan,
    *,
    extra: Extra | None = None,
    more: Mapping[str, Sheet] | None = None,
    locks: Collection[Move] = (),
) -> None:
    """Replays the plan and writes it whole, or not at all.

    `extra` adds files to the folder that it is given, and `more` has further tables.
    """
    path = Path(path)
    check_destination(path)
    outcome = replay(instance, plan)
    tables = plan_tables(instance, plan, require_valid(outcome), locks) | dict(more or {})
    summary = {
        "instance": instance.name,
        "fingerprint": instance.fingerprint,
        **({"rules": ", ".join(instance.added_rules)} if instance.added_rules else {}),
        "currency": instance.currency,
        "profit": outcome.profit,
        "delay": outcome.delay,
        "score": round(outcome.score, 6),
    }
    if not is_workbook(path):
        _write_folder(path, summary, tables, extra)
        return
    from ..formats.workbooks.writer import workbook_bytes

    further = {"further_sheets": " ".join(name for name in tables if name not in _SHEETS)}
    marker = marker_sheet(summary | further if further["further_sheets"] else summary)
    data = workbook_bytes(path, {MARKER.name: marker, **tables})
    beside = extras_folder(path)
    if extra is None and not beside.exists():
        write_file(path, _PLAN_WORKBOOK, data)
        return

    def extra_then_workbook(folder: Path) -> None:
        if extra:
            extra(folder)
        write_file(path, _PLAN_WORKBOOK, data)

    try:
        _write_folder(beside, summary, {}, extra_then_workbook)
    except OSError as error:
        if error.filename == str(path):
            raise
        raise OSError(error.errno, f"{error.strerror}, for {error.filename} beside it", str(path)) from error
    if files_in(beside) == [PLAN_FOLDER.marker]:
        (beside / PLAN_FOLDER.marker).unlink()
        (beside / LEDGER).unlink()
        with suppress(OSError):
            beside.rmdir()


def write_copy_for_excel(
    folder: Path, instance: Instance, plan: Plan, more: Mapping[str, Sheet], locks: Collection[Move]
) -> None:
    """Excel misreads UTF-8 without a mark, and a mark would break programs that read the CSV files."""
    if all(name.isascii() for name in (*instance.stations, *instance.wagon_types)):
        return
    from ..formats.workbooks.writer import workbook_bytes

    tables = plan_tables(instance, plan, require_valid(replay(instance, plan)), locks) | dict(more)
    if len(tables["stock"].rows) > _MOST_STOCK_ROWS_COPIED:
        del tables["stock"]
    with suppress(InputError):  # too large for a workbook
        write_atomically(folder / EXCEL_COPY, workbook_bytes(folder / EXCEL_COPY, tables))


def _write_folder(
    path: Path, summary: Mapping[str, object], tables: Mapping[str, Sheet], extra: Extra | None
) -> None:
    with output_folder(path, PLAN_FOLDER) as draft:
        for name, sheet in tables.items():
            write_csv(draft / f"{name}.csv", sheet.header, sheet.rows)
        if extra:
            extra(draft)
        write_atomically(draft / PLAN_FOLDER.marker, marker_text(summary, files_in(draft)))


def _is_plan_workbook(path: Path) -> bool:
    try:
        book = Workbook(path)
        rows = [row[:2] for row in book.grid(MARKER.name).rows] if MARKER.name in book.sheets else []
    except InputError:
        return False
    return ["kind", KIND] in rows and ["format", str(FORMAT)] in rows


_PLAN_WORKBOOK = FileKind("a plan", with_zip_comment, recognises=_is_plan_workbook)

"""The JSON and the folder of `--vary`."""

import json
from pathlib import Path
from typing import Any

from ...common.atomic import write_atomically
from ...files.formats.csv_writer import write_csv
from ...files.instance.writer import write_instance
from ...files.outputs import FolderKind, files_in, output_folder
from ...files.plan.writer import write_plan
from .findings import CaseFindings, WhatIf
from .output import what_if_report

WHAT_IF_FOLDER = FolderKind("a what-if", marker="what_if.json", kind="railfleet what if")
_REPORT = "report.html"
_MEASURES = ("profit", "on_time", "delay", "score", "gap")


def what_if_data(found: WhatIf) -> dict[str, Any]:
    return {
        "instance": found.instance.name,
        "policy" if found.simulated else "algorithm": found.algorithm,
        "vary": found.vary,
        "cases": [_case_data(found, row) for row in found.rows],
    }


def write_what_if(path: Path, found: WhatIf) -> Path:
    """Returns the path of the report."""
    data = what_if_data(found)
    types = found.instance.wagon_types
    header = ["case", *found.vary, "fleet", *(f"fleet:{name}" for name in types), *_MEASURES, "problem"]
    header += [f"figure:{name}" if name in header else name for name in found.figure_names]
    rows = []
    with output_folder(path, WHAT_IF_FOLDER) as draft:
        for number, (row, case) in enumerate(zip(found.rows, data["cases"], strict=True), start=1):
            by_type = map(row.fleet.get, types)
            figures = (case[name] for name in _MEASURES)
            rows.append([number, *row.case.varied.values(), row.wagons, *by_type, *figures, case["problem"]])
            rows[-1] += map(row.figures.get, found.figure_names)
            if row.solution:
                folder = draft / "plans" / str(number)
                write_plan(folder, row.case.instance, row.solution.plan)
                write_instance(folder / "instance", row.case.instance)
        write_csv(draft / "cases.csv", header, rows)
        write_atomically(draft / _REPORT, what_if_report(found))
        marker = WHAT_IF_FOLDER.head | data | {"files": files_in(draft)}
        write_atomically(draft / WHAT_IF_FOLDER.marker, json.dumps(marker, ensure_ascii=False))
    return path / _REPORT


def _case_data(found: WhatIf, row: CaseFindings) -> dict[str, Any]:
    estimates = {name: row.estimates.get(name) for name in _MEASURES}
    estimates["profit_change"] = found.profit_change(row)
    case: dict[str, Any] = {
        "varied": row.case.varied,
        "fleet": row.fleet or None,
        "problem": row.problem or None,
    }
    case |= {name: one and one.mean for name, one in estimates.items()}
    if row.figures:
        case["figures"] = row.figures
    if found.simulated:
        case["intervals"] = {
            name: [one.low, one.high] if one and one.low is not None else None
            for name, one in estimates.items()
        }
    return case

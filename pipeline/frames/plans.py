"""Loading a plan, and its tables as pandas frames."""

import os
from typing import TYPE_CHECKING

from railfleet.solvers.core.result import require_valid
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay

from ..files.instance.reader import Source, loaded
from ..files.plan.reader import read_plan
from ..files.plan.tables import plan_tables

if TYPE_CHECKING:
    import pandas as pd


def load_plan(path: str | os.PathLike[str], instance: Source, *, warnings: list[str] | None = None) -> Plan:
    """Reads a plan. Whether it keeps the rules is for `replay` to say.

    Args:
        path: Its folder or workbook.
        instance: What it is a plan for: an `Instance`, a folder, a workbook or a bundled name.
        warnings: A list that receives a message for each thing that is legal but suspect, or not used.
    """
    return read_plan(os.fspath(path), loaded(instance), warnings=warnings)


def frames_of_plan(plan: Plan, instance: Instance) -> "dict[str, pd.DataFrame]":
    from .instances import frame_of

    sheets = plan_tables(instance, plan, require_valid(replay(instance, plan)))
    return {name: frame_of(sheet) for name, sheet in sheets.items()}

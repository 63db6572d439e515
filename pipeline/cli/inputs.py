"""Reads the files that a command starts from, and shows their warnings.

The instance that is returned carries the warnings of the fleet or the plan too, for `--json` and the report.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.plan import Start

from ..common.terminal import note
from ..files.instance.reader import InstanceFiles, read_instance
from ..files.instance.rule_files import RuleFiles
from ..files.plan.reader import read_fleet, read_start


def read_instance_and_fleet(
    source: str, fleet: Path | None, start: Path | None = None, rules: RuleFiles = ()
) -> tuple[Instance, Ints | None]:
    with shown_warnings() as warnings:
        instance = read_instance(source, rules=rules, warnings=warnings, fleet=fleet or start).instance
        wagons = None if fleet is None else read_fleet(fleet, instance, warnings=warnings)
        return instance.with_reading(tuple(warnings), instance.as_read), wagons


def read_instance_and_start(source: str, plan: Path, rules: RuleFiles = ()) -> tuple[InstanceFiles, Start]:
    with shown_warnings() as warnings:
        files = read_instance(source, rules=rules, warnings=warnings, fleet=plan)
        start = read_start(plan, files.instance, warnings=warnings)
        instance = files.instance.with_reading(tuple(warnings), files.instance.as_read)
        return replace(files, instance=instance), start


@contextmanager
def shown_warnings() -> Iterator[list[str]]:
    """A list for warnings, which are printed when the block ends, also by an error."""
    warnings: list[str] = []
    try:
        yield warnings
    finally:
        for warning in warnings:
            note(f"warning: {warning}")

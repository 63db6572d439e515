"""Reads the files that a command starts from, and shows their warnings."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.plan import Plan, Start

from ..common.terminal import note
from ..files.instance.reader import InstanceFiles, read_instance
from ..files.plan.reader import read_fleet, read_start


def read_instance_and_fleet(
    source: str, fleet: Path | None, start: Path | None = None
) -> tuple[Instance, Ints | None]:
    with shown_warnings() as warnings:
        instance = read_instance(source, warnings=warnings, fleet=fleet or start).instance
        return instance, None if fleet is None else read_fleet(fleet, instance, warnings=warnings)


def read_instance_and_plan(source: str, plan: Path) -> tuple[InstanceFiles, Plan]:
    files, start = read_instance_and_start(source, plan)
    return files, start.plan


def read_instance_and_start(source: str, plan: Path) -> tuple[InstanceFiles, Start]:
    with shown_warnings() as warnings:
        files = read_instance(source, warnings=warnings, fleet=plan)
        return files, read_start(plan, files.instance, warnings=warnings)


@contextmanager
def shown_warnings() -> Iterator[list[str]]:
    """A list for warnings, which are printed when the block ends, also by an error."""
    warnings: list[str] = []
    try:
        yield warnings
    finally:
        for warning in warnings:
            note(f"warning: {warning}")

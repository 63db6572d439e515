"""Reads the files that a command starts from, and shows their warnings."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.plan import Plan

from ..common.terminal import note
from ..files.instance.reader import InstanceFiles, read_instance
from ..files.plan.reader import read_fleet, read_plan


def read_instance_and_fleet(source: str, fleet: Path | None) -> tuple[Instance, Ints | None]:
    with shown_warnings() as warnings:
        instance = read_instance(source, warnings=warnings, fleet=fleet).instance
        return instance, None if fleet is None else read_fleet(fleet, instance, warnings=warnings)


def read_instance_and_plan(source: str, plan: Path) -> tuple[InstanceFiles, Plan]:
    with shown_warnings() as warnings:
        files = read_instance(source, warnings=warnings, fleet=plan)
        return files, read_plan(plan, files.instance, warnings=warnings)


@contextmanager
def shown_warnings() -> Iterator[list[str]]:
    """A list for warnings, which are printed when the block ends, also by an error."""
    warnings: list[str] = []
    try:
        yield warnings
    finally:
        for warning in warnings:
            note(f"warning: {warning}")

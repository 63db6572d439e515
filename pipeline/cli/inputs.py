"""Reads the files that `solve` and `export` start from, and shows their warnings."""

from pathlib import Path

from railfleet.solvers.problem.instance import Instance, Ints

from ..common.terminal import note
from ..files.instance.reader import load_instance
from ..files.plan.reader import read_fleet


def read_instance_and_fleet(source: str, fleet: Path | None) -> tuple[Instance, Ints | None]:
    warnings: list[str] = []
    try:
        instance = load_instance(source, warnings=warnings)
        return instance, None if fleet is None else read_fleet(fleet, instance, warnings=warnings)
    finally:
        for warning in warnings:
            note(f"warning: {warning}")

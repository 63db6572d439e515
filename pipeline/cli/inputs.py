"""Reads the files that `solve` and `export` start from, and shows their warnings."""

from pathlib import Path

from railfleet.pipeline.files.instance_reader import load_instance
from railfleet.pipeline.files.plan_reader import read_fleet
from railfleet.pipeline.terminal import note
from railfleet.solvers.problem.instance import Instance, Ints


def read_instance_and_fleet(source: str, fleet: Path | None) -> tuple[Instance, Ints | None]:
    warnings: list[str] = []
    try:
        instance = load_instance(source, warnings=warnings)
        return instance, None if fleet is None else read_fleet(fleet, instance, warnings=warnings)
    finally:
        for warning in warnings:
            note(f"warning: {warning}")

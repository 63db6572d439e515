"""`railfleet tune EXPERIMENT`: the tuning stage alone."""

import argparse

from railfleet.pipeline.cli import run as run_command
from railfleet.pipeline.cli.outcome import Outcome

add_arguments = run_command.add_arguments


def run(arguments: argparse.Namespace) -> Outcome:
    return run_command.run(arguments, tune_only=True)

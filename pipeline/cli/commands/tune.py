"""`railfleet tune EXPERIMENT`: the tuning stage alone."""

import argparse

from ..outcome import Outcome
from . import run as run_command

add_arguments = run_command.add_experiment_arguments


def run(arguments: argparse.Namespace) -> Outcome:
    return run_command.run_alone(arguments, tune_only=True)

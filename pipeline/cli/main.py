"""Parses the command line, runs one command, and turns its outcome into an exit status.

Each command is a module with `add_arguments(parser)` and `run(arguments) -> Outcome`. They import heavy
libraries inside `run`, so that `--help` answers at once.
"""

import argparse
import ctypes
import gc
import json
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from importlib import import_module
from typing import NoReturn

from railfleet import __version__
from railfleet.solvers.errors import InputError, RailfleetError, suggestion
from railfleet.solvers.model.lp.parallel import work_left_behind

from ..common.redaction import redact
from .outcome import Outcome

COMMANDS = {
    "solve": "find a plan for an instance",
    "simulate": "see what a fleet earns when orders differ from the forecast",
    "check": "validate an instance; replay and score a plan",
    "advance": "write the state after a day of a plan as a new instance",
    "new": "write an example instance to edit",
    "export": "write the integer programme as an MPS file",
    "try-rule": "test a rule of your own on small random cases",
    "run": "run an experiment: tune, replicate, log and report",
    "tune": "run an experiment's tuning stage alone",
    "history": "list past runs, and the commits at which they changed",
    "compare": "say whether a run is better or worse than another",
    "report": "build a run's report again, or export its tables and figures",
    "archive": "pack a run, its instances and its code into a zip file",
    "verify": "run an archive's code again, and compare the results",
    "sync": "upload what MLflow is missing",
    "prune": "free a store of old runs' bulk",
    "ui": "open MLflow's pages on the store",
}
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    as_json = "--json" in words
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    previous_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        arguments = _parse(words)
        with _output_to_standard_error():
            outcome: Outcome = arguments.command_module.run(arguments)
    except RailfleetError as error:
        outcome = _failure(error.exit_status, getattr(error, "problems", [str(error)]))
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        outcome = _failure(InputError.exit_status, [f"{place}{error.strerror or error}"])
    except MemoryError:
        advice = "the memory ran out. Reduce the days, the stations or the lanes, or allow more memory."
        outcome = _failure(InputError.exit_status, [advice])
    except KeyboardInterrupt as interruption:
        outcome = _failure(INTERRUPTED, [str(interruption) or "interrupted"])
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
    if error_text := _print(json.dumps(outcome.data, allow_nan=False) if as_json else outcome.text):
        outcome = _failure(InputError.exit_status, [f"standard output: {error_text}"])
    if argv is None:
        os.dup2(2, 1)  # for what a library prints as the process exits
        gc.freeze()  # the last collection, over all that was imported, would take up to a second
    if argv is None and work_left_behind():
        os._exit(outcome.status)  # all is written, and HiGHS may take minutes to notice that it should stop
    return outcome.status


@contextmanager
def _output_to_standard_error() -> Iterator[None]:
    """Whatever is printed meanwhile, also by C code or a child process, must not mix with the answer."""
    sys.stdout.flush()
    answer = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        ctypes.CDLL(None).fflush(None)
        os.dup2(answer, 1)
        os.close(answer)


def _parse(words: list[str]) -> argparse.Namespace:
    if words and not words[0].startswith("-") and words[0] not in COMMANDS:
        raise InputError(f'unknown command "{words[0]}". {suggestion(words[0], COMMANDS)}')
    parser = _Parser(prog="railfleet", description="Size and route a freight wagon fleet.")
    parser.add_argument("--version", action="version", version=f"railfleet {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if words[:1] == [name]:
            module = import_module(f"railfleet.pipeline.cli.commands.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.add_argument("--json", action="store_true", help="print one JSON object and no more")
            command.set_defaults(command_module=module)
    return parser.parse_args(words)


def _failure(status: int, problems: list[str]) -> Outcome:
    problems = [redact(problem) for problem in problems]
    for problem in problems:
        print(f"railfleet: {problem}", file=sys.stderr)
    return Outcome({"error": "\n".join(problems), "problems": problems}, status=status)


def _print(text: str) -> str | None:
    """Returns the cause if the text could not be written, unless its reader has left, as `head` does."""
    try:
        if text:
            print(text, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again at exit
        return None if isinstance(error, BrokenPipeError) else error.strerror
    return None

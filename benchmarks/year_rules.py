"""Whether a solve keeps its time at real size, with each pair of a railway's rules and with each option."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from benchmarks.harness import Options, Row, command
from railfleet import Instance, load_instance
from railfleet.pipeline.common.terminal import note

_SECONDS = 10
_RULES = ("trains", "capacity", "service", "hire")


def measure(options: Options) -> list[Row]:
    if not (july := options.instance("year/fca-july")):
        return [Row("FCA", "--instances has no year/fca-july", "", "")]
    command("solve", july, "--time-limit", 3)  # compiles
    with tempfile.TemporaryDirectory() as scratch:
        plan = Path(scratch, "plan")
        delay = command("solve", july, "--time-limit", _SECONDS, "--out", plan).answer["delay"]
        choices = {
            "lns": ("--algorithm", "lns"),
            "front": ("--front", 3),
            "max-delay": ("--max-delay", round(0.9 * delay)),
            "fleet": ("--fleet", plan),
            "start": ("--start", plan),
        }
        rows = [_solved(f"every rule, {name}", july, *words) for name, words in choices.items()]
        for number, (name, instance) in enumerate(_variants(load_instance(july))):
            instance.write(folder := Path(scratch, str(number)))
            rows.append(_solved(name, folder))
    return rows


def _variants(instance: Instance) -> Iterator[tuple[str, Instance]]:
    for pair in combinations(_RULES, 2):
        yield " and ".join(pair), replace(instance, tables={name: instance.tables[name] for name in pair})
    yield "every rule, once", replace(instance, horizon="once")
    yield "every rule, as_start", replace(instance, horizon="once", end_stock="as_start")


def _solved(what: str, instance: Path, *words: object) -> Row:
    """The command replays its plan, and stops if the score is above the bound."""
    done = command("solve", instance, "--time-limit", _SECONDS, *words)
    answer = done.answer
    found = answer.get("error") or f"score {answer['score']:,.0f}"
    if answer.get("gap") is not None:
        found += f", gap {answer['gap']:.2%}"
    row = Row(what, f"{done.seconds:.1f} s", f"limit {_SECONDS} s", found)
    note(f"{row.what}: {row.ours}, {row.result}")
    return row

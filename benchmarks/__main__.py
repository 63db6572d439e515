"""`make bench`: measures Railfleet beside its peers, prints the ratios and saves them."""

import argparse
import json
from dataclasses import asdict, astuple
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

from benchmarks.harness import Options, Row
from railfleet.pipeline.common.machine import LIBRARIES, hardware, versions
from railfleet.pipeline.common.terminal import note

NAMES = (
    "searches",
    "jit",
    "reading",
    "scheduling",
    "scaling",
    "sweeps",
    "tuners",
    "short_runs",
    "tuned_rule",
    "exact",
    "exact_family",
    "interior_point",
    "paper",
    "policies",
    "replanning",
    "service",
    "trains",
    "trains_peers",
    "year",
    "year_rules",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)} (default: all)")
    parser.add_argument("--instances", type=Path, help="a folder of instances that are not bundled")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument(
        "--out", type=Path, default=Path("results/benchmarks"), help="where figures are saved"
    )
    parser.add_argument(
        "--peer-seconds", type=float, default=120.0, help="the time after which other solvers are stopped"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"unknown benchmark: {', '.join(unknown)}")

    arguments.out.mkdir(parents=True, exist_ok=True)
    path = arguments.out / f"{datetime.now(UTC):%Y%m%d-%H%M%S}.json"
    options = Options(arguments.instances, arguments.repeats, arguments.out, arguments.peer_seconds)
    saved = {}
    for name in arguments.names or NAMES:
        rows = import_module(f"benchmarks.{name}").measure(options)
        print(f"\n## {name}\n\n{_markdown(rows)}", flush=True)
        saved[name] = [asdict(row) for row in rows]
        facts = {"format": 1, "hardware": hardware(), "libraries": versions(LIBRARIES), "rows": saved}
        path.write_text(json.dumps(facts, indent=1, ensure_ascii=False), encoding="utf-8")
    note(f"\nSaved in {path}")


def _markdown(rows: list[Row]) -> str:
    lines = [("what", "ours", "baseline", "result"), ("---",) * 4, *map(astuple, rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    main()

"""`railfleet verify FILE.zip`: runs an archive's experiment again, and compares the results."""

from __future__ import annotations

import argparse
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from ...common.formatting import counted, number
from ...common.tables import Column, ReportTable, text_table
from ...common.terminal import printable
from ..options import add_cluster_options
from ..outcome import Outcome

if TYPE_CHECKING:
    from ...supplement.verifying import Verification

_TITLES = {"identical": "Identical", "time_limit": "Time limit", "different": "Different"}
_STATUS = {"verified": 0, "different": 1, "inconclusive": 3}
_MOST_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "This runs the code in the archive, with your rights. Verify only archives that you trust, or do it "
        "in a container. The exit status is 1 if a result differs and no time limit explains it, "
        "and 3 if time limits left nothing to compare."
    )
    parser.add_argument("archive", type=Path, metavar="FILE.zip", help="what `railfleet archive` wrote")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="work in this new folder, and keep it")
    add_cluster_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from ...supplement.verifying import verify

    found = verify(arguments.archive, arguments.keep, arguments.cluster, arguments.workers)
    counts: dict[str, Counter[str]] = {}
    for one in found.checks:
        counts.setdefault(one.kind, Counter(dict.fromkeys(_TITLES, 0)))[one.agreement] += 1
    data = {
        "id": found.id,
        "verified": found.verdict == "verified",
        "verdict": found.verdict,
        "counts": counts,
        "versions": found.versions,
    }
    data["differences"] = [asdict(one) for one in found.checks if one.difference]
    table = ReportTable(
        Column("Compared", list(counts)),
        *(Column(title, [one[key] for one in counts.values()], number) for key, title in _TITLES.items()),
    )
    return Outcome(
        data, "\n".join([text_table(table), "", *map(printable, _verdict(found))]), _STATUS[found.verdict]
    )


def _verdict(found: Verification) -> list[str]:
    timed, different = (
        [one for one in found.checks if one.agreement == key] for key in ("time_limit", "different")
    )
    lines = []
    for heading, checks in (
        ("Cannot be identical, since a time limit ended a run:", timed),
        ("Different:", different),
    ):
        if checks:
            lines.append(heading)
        lines += [f"  {one.kind}: {one.what}: {one.difference}" for one in checks[:_MOST_SHOWN]]
        if len(checks) > _MOST_SHOWN:
            lines.append(f"  and {len(checks) - _MOST_SHOWN:,} more, which --json lists")
    lines += [f"Note: {version}." for version in found.versions]
    if different and found.versions:
        lines.append("Other versions may give other results. The archive's constraints.txt lists its own.")
    run = f"run {found.id} of {found.name}"
    if different:
        return [*lines, f"Not verified: {run} has {counted(len(different), 'difference')}."]
    if found.verdict == "inconclusive":
        cause = f"time limits decided every result of the algorithms in {run}, so none could be compared"
        return [*lines, f"Inconclusive: {cause}. Budgets in evaluations repeat exactly."]
    but = f", except for {len(timed):,} that a time limit decides" if timed else ""
    return [*lines, f"Verified: every result of {run} is identical{but}."]

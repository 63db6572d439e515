"""`plan.yaml`, which marks a plan as written by Railfleet and lists its format and its files."""

import json
from collections.abc import Iterable, Mapping

from ..formats.sheet import Sheet
from ..formats.yaml_writer import yaml_value
from ..outputs import FolderKind
from ..schema import PLAN_KIND, FieldSpec, Layout

FORMAT = 1
KIND = PLAN_KIND
MARKER = Layout("plan", (FieldSpec("format"), FieldSpec("kind")))
PLAN_FOLDER = FolderKind("a plan", marker="plan.yaml", kind=KIND)


def marker_text(summary: Mapping[str, object], files: Iterable[str]) -> str:
    lines = [f"{key}: {yaml_value(value)}" for key, value in _entries(summary).items()]
    listing = json.dumps(sorted(files), ensure_ascii=False, indent=2)
    return "\n".join(
        [
            *lines,
            "# The next plan written here replaces these, and keeps any that you have edited.",
            f"files: {listing}\n",
        ]
    )


def marker_sheet(summary: Mapping[str, object]) -> Sheet:
    return Sheet(("key", "value"), list(_entries(summary).items()))


def _entries(summary: Mapping[str, object]) -> dict[str, object]:
    return {"format": FORMAT, "kind": KIND, **summary}

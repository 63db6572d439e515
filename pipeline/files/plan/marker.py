"""`plan.yaml`, which marks a plan as written by Railfleet and lists its format and its files."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from railfleet.solvers.errors import InputError

from ..formats.sheet import Sheet
from ..formats.yaml_reader import load_yaml
from ..formats.yaml_writer import yaml_value
from ..schema import PLAN_KIND, FieldSpec, Layout

FORMAT = 1
KIND = PLAN_KIND
MARKER = Layout("plan", (FieldSpec("format"), FieldSpec("kind")))
MARKER_FILE = "plan.yaml"


def marker_text(summary: Mapping[str, object], files: Iterable[str]) -> str:
    lines = [f"{key}: {yaml_value(value)}" for key, value in _entries(summary).items()]
    listing = json.dumps(sorted(files), ensure_ascii=False, indent=2)
    return "\n".join(
        [*lines, "# The next plan written here replaces these, and no others.", f"files: {listing}\n"]
    )


def marker_sheet(summary: Mapping[str, object]) -> Sheet:
    return Sheet(("key", "value"), list(_entries(summary).items()))


def own_files(folder: Path) -> set[str] | None:
    """The paths within `folder` that its plan consists of. None if it has no valid `plan.yaml`."""
    try:
        marker = load_yaml(folder / MARKER_FILE).data
    except InputError:
        return None
    if (
        marker.get("kind") != KIND
        or marker.get("format") != FORMAT
        or not isinstance(marker.get("files"), list)
    ):
        return None
    return {MARKER_FILE, *map(str, marker["files"])}


def _entries(summary: Mapping[str, object]) -> dict[str, object]:
    return {"format": FORMAT, "kind": KIND, **summary}

"""Lets a test hold a node in the middle of a run, through files in the node's own /tmp."""

import time
from pathlib import Path


def pass_through(evaluations):
    hold = Path(f"/tmp/hold-{evaluations}")
    while hold.exists():
        if not hold.with_suffix(".reached").exists():
            hold.with_suffix(".reached").write_text(str(Path.home()))
        time.sleep(0.05)

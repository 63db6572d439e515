"""The file that an experiment came from, and its git commit."""

import subprocess
from contextlib import suppress
from pathlib import Path

from ..files import bundled
from ..store.past_run import Origin


def origin_of(file: Path | None) -> Origin:
    if file is None or file.parent == bundled.EXPERIMENTS:
        return Origin(file.stem if file else "")
    file = file.resolve()

    def git(*words: str) -> str:
        # A repository's own settings could name a program to run as its file monitor.
        command = ["git", "-c", "core.fsmonitor=false", "--no-optional-locks", "--literal-pathspecs", *words]
        return subprocess.check_output(
            command, cwd=file.parent, stderr=subprocess.DEVNULL, timeout=20
        ).decode(errors="replace")

    with suppress(OSError, subprocess.SubprocessError):
        # Results often lie untracked beside the file, and do not count. The file itself does.
        dirty = git("status", "--porcelain", "--untracked-files=no") or not git("ls-files", "--", file.name)
        return Origin(str(file), git("rev-parse", "HEAD").strip(), bool(dirty))
    return Origin(str(file))

"""Asks git about the repository that holds an experiment."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

_SECONDS = 120


@dataclass(frozen=True)
class Repository:
    top: Path

    @classmethod
    def around(cls, folder: Path) -> "Repository | None":
        top = cls(folder).ask("rev-parse", "--show-toplevel")
        return cls(Path(top)) if top else None

    def ask(self, *words: str) -> str | None:
        """What git prints. None if it fails, or is not installed."""
        # A repository's own settings could name a program to run as its file monitor.
        command = ["git", "-c", "core.fsmonitor=false", "--no-optional-locks", "--literal-pathspecs", *words]
        try:
            output = subprocess.check_output(
                command, cwd=self.top, stderr=subprocess.DEVNULL, timeout=_SECONDS
            )
        except (OSError, ValueError, subprocess.SubprocessError):
            return None
        return output.decode(errors="surrogateescape").strip()

    def commit(self, reference: str) -> str | None:
        return self.ask("rev-parse", "--verify", "--quiet", "--end-of-options", f"{reference}^{{commit}}")

    def is_branch(self, reference: str) -> bool:
        """`HEAD` is none: it means this very commit."""
        name = self.ask("rev-parse", "--verify", "--symbolic-full-name", "--end-of-options", reference) or ""
        return reference not in ("HEAD", "@") and name.startswith(("refs/heads/", "refs/remotes/"))

    def ancestors(self, commit: str) -> list[str]:
        """From the commit itself backwards: those of its own branch, and then those that were merged in."""
        own, every = (
            (self.ask("rev-list", *option, "--end-of-options", commit, "--") or "").split()
            for option in (["--first-parent"], [])
        )
        return list(dict.fromkeys([*own, *every]))

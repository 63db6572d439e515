"""The file that an experiment came from, and its git commit and branch."""

import os
from pathlib import Path

from ..common.git import Repository
from ..files import bundled
from ..store.past_run import Origin

# CI services check out a commit without its branch, and name the branch in one of these.
_BRANCH_VARIABLES = ("GITHUB_HEAD_REF", "GITHUB_REF_NAME", "CI_COMMIT_REF_NAME")
_COMMIT_VARIABLES = ("GITHUB_SHA", "CI_COMMIT_SHA")


def origin_of(file: Path | None) -> Origin:
    if file is None or file.parent == bundled.EXPERIMENTS:
        return Origin(file.stem if file else "")
    file = file.resolve()
    repository = Repository.around(file.parent)
    if not (repository and (commit := repository.commit("HEAD"))):
        return Origin(str(file))
    # Results often lie untracked beside the file, and do not count. The file itself does.
    changed = repository.ask("status", "--porcelain", "--untracked-files=no")
    return Origin(
        file=str(file),
        commit=commit,
        dirty=changed != "" or not repository.ask("ls-files", "--", str(file)),
        branch=repository.ask("symbolic-ref", "--short", "--quiet", "HEAD") or _branch_of_the_ci_job(commit),
        depth=int(repository.ask("rev-list", "--count", "HEAD") or 0),
    )


def _branch_of_the_ci_job(commit: str) -> str:
    if commit not in map(os.environ.get, _COMMIT_VARIABLES):
        return ""
    return next(filter(None, map(os.environ.get, _BRANCH_VARIABLES)), "")

"""Which run a user means by `latest`, `previous`, a commit or a branch."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from railfleet.solvers.errors import InputError

from ..common.git import Repository
from ..common.safe_text import quoted
from ..common.terminal import note
from ..store.past_run import PastRun

_ABBREVIATED_COMMIT = re.compile(r"[0-9a-f]{4,64}")


def previous_run(latest: PastRun, runs: Sequence[PastRun]) -> PastRun:
    """The nearest ancestor's run. `runs` are oldest first."""
    earlier = [run for run in runs if run.name == latest.name and run.id != latest.id]
    if not earlier:
        raise InputError(f"there is no previous run: {quoted(latest.name)} has only one, {latest.id}")
    commit = latest.origin.commit
    if not commit:
        return earlier[-1]
    # Between two commits the working files change, so there the run before is the nearest, clean or not.
    if same := [run for run in earlier if run.origin.commit == commit]:
        return same[-1]
    repository = repository_of([latest], commit)
    ancestors = repository.ancestors(commit) if repository else []
    if found := _nearest(ancestors, earlier, dirty_too=True):
        return found
    # Where git cannot tell, as on another machine or in a shallow clone, the branch's name must do.
    if alike := [
        run for run in earlier if run.origin.branch == latest.origin.branch or not run.origin.commit
    ]:
        return alike[-1]
    raise InputError(
        f"there is no previous run: none is known to be of an ancestor of commit {commit[:10]}. "
        "Give a run's id, a commit or a branch."
    )


def run_of_revision(reference: str, runs: Sequence[PastRun]) -> PastRun | None:
    """The last run of a commit, or of a branch's last commit that has one. None if it is neither."""
    repository = repository_of(runs, reference)
    if not (repository and (commit := repository.commit(reference))):
        return _as_recorded(reference, runs)
    commits = repository.ancestors(commit) if repository.is_branch(reference) else [commit]
    found = _nearest(commits, runs, dirty_too=False) or _nearest(commits[:1], runs, dirty_too=True)
    if not found:
        raise InputError(f"there is no finished run of {quoted(reference)}, which is commit {commit[:10]}")
    if found.origin.commit != commit:
        note(f"The last commit of {reference} has no run, so the run of {found.origin.revision} is taken.")
    return found


def repository_of(runs: Sequence[PastRun], reference: str) -> Repository | None:
    """The newest run's repository that knows `reference`, or else the working folder's."""
    folders = [Path(run.origin.file).parent for run in reversed(runs) if run.origin.commit]
    repositories = map(Repository.around, dict.fromkeys([*folders, Path.cwd()]))
    return next((one for one in repositories if one and one.commit(reference)), None)


def _nearest(commits: Iterable[str], runs: Sequence[PastRun], dirty_too: bool) -> PastRun | None:
    """Of one commit's runs, the last that had no uncommitted changes comes first."""
    by_commit = {run.origin.commit: run for run in runs if dirty_too}
    by_commit |= {run.origin.commit: run for run in runs if not run.origin.dirty}
    return next((by_commit[commit] for commit in commits if commit in by_commit), None)


def _as_recorded(reference: str, runs: Sequence[PastRun]) -> PastRun | None:
    found = [run for run in runs if reference and run.origin.branch == reference]
    if not found and _ABBREVIATED_COMMIT.fullmatch(reference):
        found = [run for run in runs if run.origin.commit.startswith(reference)]
        if len({run.origin.commit for run in found}) > 1:
            raise InputError(f"several commits start with {reference}. Give more of its digits.")
    return max(found, key=lambda run: (not run.origin.dirty, run.origin.depth, run.started), default=None)

import errno
import fcntl
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from railfleet.pipeline.common.atomic import scratch_folder, write_atomically
from railfleet.pipeline.common.folder_swap import replacing_folder
from railfleet.pipeline.store.checkpoints import remove_checkpoint
from railfleet.pipeline.store.run_folder import RunFolder
from railfleet.pipeline.studies.dispatcher import RunDispatcher
from railfleet.pipeline.studies.keeping import Keeping

KILLED = """
import os, sys
from pathlib import Path
from railfleet.pipeline.common.atomic import write_atomically
from railfleet.pipeline.common.folder_swap import replacing_folder

def die_in(function, call):
    def counted(*arguments):
        calls.append(1)
        return os.kill(os.getpid(), 9) if len(calls) == call else real(*arguments)
    real, calls = getattr(os, function), []
    setattr(os, function, counted)

"""


def kill_a_writer(folder, program):
    assert subprocess.run([sys.executable, "-c", KILLED + program], cwd=folder).returncode == -signal.SIGKILL


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def replace_plan(folder):
    with replacing_folder(folder / "plan", set()) as draft:
        write_atomically(draft / "moves.csv", "new")


@pytest.mark.parametrize("write", [replace_plan, lambda folder: write_atomically(folder / "plan", "new")])
def test_the_next_write_removes_the_drafts_of_killed_writers_and_nothing_else(tmp_path, write):
    program = "with replacing_folder(Path('a'), set()): die_in('fsync', 1); write_atomically(Path('b'), 'x')"
    kill_a_writer(tmp_path, program)
    assert len(names(tmp_path)) == 3
    (tmp_path / ".railfleet-0123456789ab" / "front").mkdir(parents=True)  # as release 0.2.0 left one
    (tmp_path / ".railfleet-notes").touch()
    write(tmp_path)
    assert names(tmp_path) == [".railfleet-notes", "plan"]


def test_a_draft_inside_a_plan_is_not_kept_as_a_file_of_the_users(tmp_path):
    (tmp_path / "plan").mkdir()
    (tmp_path / "plan" / "notes.txt").touch()
    kill_a_writer(tmp_path, "die_in('fsync', 1); write_atomically(Path('plan/report.html'), 'x')")
    replace_plan(tmp_path)
    assert (names(tmp_path), names(tmp_path / "plan")) == (["plan"], ["moves.csv", "notes.txt"])


def test_the_users_files_outlive_a_kill_between_the_renames_of_a_swap(tmp_path):
    (tmp_path / "plan").mkdir()
    (tmp_path / "plan" / "notes.txt").write_text("mine")
    kill_a_writer(tmp_path, "with replacing_folder(Path('plan'), set()): die_in('rename', 2)")
    replace_plan(tmp_path)
    assert [path.read_text() for path in tmp_path.rglob("notes.txt")] == ["mine"]


def test_live_writers_keep_their_drafts(tmp_path):
    with scratch_folder(tmp_path) as live, ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda number: write_atomically(tmp_path / f"{number % 2}", "x"), range(200)))
        assert live.is_dir()
    assert names(tmp_path) == ["0", "1"]


def test_without_locks_writes_work_and_drafts_stay(tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr(fcntl, "flock", no_locks)
    with scratch_folder(tmp_path) as live:
        write_atomically(tmp_path / "plan", "x")
        assert live.is_dir()


@pytest.mark.parametrize(
    "go_on",
    [
        lambda run: remove_checkpoint(run.checkpoints, "key"),
        lambda run: RunDispatcher(Keeping(run, run.path), None),
    ],
)
def test_a_killed_checkpoint_leaves_no_folder_behind(tmp_path, go_on):
    kill_a_writer(tmp_path, "die_in('fsync', 1); write_atomically(Path('checkpoints/key.state'), 'x')")
    assert len(names(tmp_path / "checkpoints")) == 1
    go_on(RunFolder(tmp_path))
    assert names(tmp_path) == []

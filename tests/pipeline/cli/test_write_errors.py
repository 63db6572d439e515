"""A write that fails names the user's path, with no traceback, and leaves nothing behind."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from railfleet import InputError, RailfleetError
from railfleet.pipeline.cli.main import main
from railfleet.pipeline.common.folder_swap import replacing_folder
from railfleet.pipeline.store.store import Store
from tests.support import DATA

TINY, PLAN = str(DATA / "tiny"), str(DATA / "tiny-plan")


@pytest.mark.parametrize(
    "command",
    [
        ["new", "out"],
        ["new", "out.xlsx"],
        ["advance", TINY, PLAN, "--day", "1", "--out", "out.xlsx"],
        ["solve", TINY, "--threads", "1", "--out", "out"],
        ["solve", TINY, "--threads", "1", "--out", "out.xlsx"],
    ],
)
def test_a_full_disk(tmp_path, monkeypatch, capfd, command):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "fsync", no_space)
    assert main(command) == 2
    message = capfd.readouterr().err.splitlines()[-1]
    assert message.startswith(f"railfleet: {command[-1]}")
    assert ("No space" in message, ".railfleet-" in message, list(tmp_path.iterdir())) == (True, False, [])


@pytest.mark.parametrize("folder", ["plan", "."])
@pytest.mark.parametrize(
    ("error", "shown"),
    [
        (lambda draft: OSError(errno.EIO, "lost", str(draft / "a.csv")), "inner/a.csv"),
        (lambda draft: OSError(errno.EIO, "lost"), "inner"),
        (lambda draft: OSError(errno.EIO, "lost", str(draft.with_suffix(".old"))), "inner"),
        (lambda draft: InputError(f"{draft} is too large"), "inner is too large"),
    ],
)
def test_a_draft_within_a_draft(tmp_path, monkeypatch, folder, error, shown):
    monkeypatch.chdir(tmp_path)
    with (
        pytest.raises((OSError, InputError)) as caught,
        replacing_folder(Path(folder), set()) as outer,
        replacing_folder(outer / "inner", set()) as inner,
    ):
        raise error(inner)
    assert getattr(caught.value, "filename", str(caught.value)) == f"{folder}/{shown}"


def test_a_new_database_of_a_store(tmp_path):
    def create(url):
        raise RailfleetError(f"{url}: the disk is full")

    with pytest.raises(RailfleetError) as caught:
        Store(tmp_path / "store").database("optuna.db", create)
    assert str(caught.value) == f"sqlite:///{tmp_path}/store/optuna.db: the disk is full"


def test_an_answer_that_cannot_be_printed():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "railfleet", "check", TINY]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "railfleet: standard output: No space left on device\n")

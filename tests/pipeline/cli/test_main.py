import errno
import fcntl
import json
import os
import shutil
import socket
import subprocess
import sys

from railfleet.pipeline.cli.main import main
from tests.support import DATA, railfleet_json

NOISY = """
import atexit, ctypes, os, sys
from railfleet.pipeline.cli import main
from railfleet.pipeline.cli.commands import check

def run(arguments, quiet=check.run):
    ctypes.CDLL(None).puts(b"buffered by C")
    os.system("echo from a child")
    atexit.register(os.write, 1, b"at exit")
    return quiet(arguments)

check.run = run
sys.exit(main.main())
"""


def test_json_is_alone_on_the_file_descriptor():
    done = subprocess.run([sys.executable, "-c", NOISY, "check", "test7", "--json"], capture_output=True)
    assert json.loads(done.stdout)["valid"]
    assert all(noise in done.stderr for noise in (b"buffered by C", b"from a child", b"at exit"))


def test_a_store_without_locks_is_explained_and_can_still_be_read(tmp_path, monkeypatch, capsys):
    def no_locks(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    store = shutil.copytree(DATA / "format-1" / "results", tmp_path / "lustre")
    (run,) = store.glob("2*")
    (run / ".driver.lock").touch()
    monkeypatch.setattr(fcntl, "flock", no_locks)
    assert main(["run", "quick", "--store", str(store)]) == 2
    assert f"{store} is on a file system without locks" in capsys.readouterr().err
    assert list(store.glob("2*")) == [run]
    assert main(["report", run.name, "--store", str(store)]) == 0


def test_a_refused_experiment_leaves_no_folder(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as closed:
        port = closed.getsockname()[1]
    for words in (["--cluster", f"ray://127.0.0.1:{port}"], ["--workers", 0], ["--set", "replications=0"]):
        railfleet_json("run", "quick", *words, cwd=tmp_path, status=2)
    railfleet_json("run", "quick", "--storage", f"sqlite:///{tmp_path}/no/such.db", cwd=tmp_path, status=1)
    assert list(tmp_path.iterdir()) == []

"""Machines made of namespaces, each with its own address, name, processes and temporary files."""

import os
import shlex
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tests.support import ROOT

SUBNET = "10.87.0"
NAMES = (
    "postgres",
    "mlflow",
    "ray-head",
    "laptop",
    "worker-1",
    "worker-2",
    "worker-3",
    "spare",
    "login",
    "node1",
    "node2",
)
ADDRESSES = {name: f"{SUBNET}.{number}" for number, name in enumerate(NAMES, 2)}
NOBODY = 65534
_UNPRIVILEGED = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups", "--no-new-privs"]


def wait_for(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.25)


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


def open_loopback():
    assert os.getpid() == 1, "these tests need the namespaces that tests/cluster/run.sh gives them"
    assert not psutil.net_if_stats()["lo"].isup, "these tests need a new network of their own"
    ip("link set lo up")


def make_network(folder):
    open_loopback()
    ip("link add switch type bridge")
    ip(f"address add {SUBNET}.1/24 dev switch")
    ip("link set switch up")
    lines = [f"{address} {name}\n" for name, address in {"localhost": "127.0.0.1", **ADDRESSES}.items()]
    (folder / "hosts").write_text("".join(lines))
    (folder / "resolv.conf").write_text("nameserver 127.0.0.1\n")
    for name in ("hosts", "resolv.conf"):
        subprocess.run(["mount", "--bind", folder / name, f"/etc/{name}"], check=True)


def _mounts(volumes):
    """Empties the checkout and the temporary folders, then puts each volume in its place."""
    closed = {up for place in volumes for up in place.parents if up.exists() and not up.stat().st_mode & 1}
    yield ["mount", "-t", "tmpfs", "-o", "mode=755", "none", "/run"]
    for number, source in enumerate(volumes.values()):
        yield ["mount", "--bind", "-o", "X-mount.mkdir", source, f"/run/volumes/{number}"]
    for folder in sorted({ROOT, Path("/tmp"), Path("/dev/shm"), *closed}):
        yield ["mount", "-t", "tmpfs", "-o", "X-mount.mkdir", "none", folder]
    for number, place in sorted(enumerate(volumes), key=lambda pair: pair[1]):
        yield ["mount", "--bind", "-o", "X-mount.mkdir", f"/run/volumes/{number}", place]


class Host:
    """Sees Python, the scripts and its `volumes` (place: source). Its commands run without privileges."""

    def __init__(self, name, volumes, environment):
        self.name, self.environment = name, environment
        own = {path: path for path in (Path(sys.prefix), Path(sys.base_prefix), ROOT / "docker")}
        steps = [["sh", "-c", f"echo {name} >/proc/sys/kernel/hostname"], *_mounts(own | volumes), ["echo"]]
        # As the first process it adopts orphans, and a shell reaps them.
        script = "".join(f"{shlex.join(map(str, step))}\n" for step in steps) + "sleep infinity & wait"
        namespaces = ["unshare", "--net", "--uts", "--ipc", "--pid", "--mount-proc", "--kill-child"]
        self._outer = subprocess.Popen([*namespaces, "bash", "-ec", script], stdout=subprocess.PIPE, cwd="/")
        assert self._outer.stdout.readline(), f"{name} could not be set up"
        self._first = psutil.Process(self._outer.pid).children()[0]
        # The same after a restart, as its peers remember it.
        hardware = f"02:00:00:00:00:{NAMES.index(name):02x}"
        ip(f"link add {name} type veth peer name eth0 address {hardware} netns {self._first.pid}")
        ip(f"link set {name} master switch up")
        for command in ("link set lo up", f"address add {ADDRESSES[name]}/24 dev eth0", "link set eth0 up"):
            self.as_root("ip", *command.split())

    def path(self, inside):
        return Path(f"/proc/{self._first.pid}/root{inside}")

    def as_root(self, *words):
        subprocess.run(self._entering(words), check=True)

    def start(self, *words, log=None, root=False, **environment):
        """A variable that is None is removed."""
        merged = {
            name: value for name, value in (self.environment | environment).items() if value is not None
        }
        return subprocess.Popen(
            self._entering([*([] if root else _UNPRIVILEGED), "env", "--chdir=/tmp", *words]),
            env=merged,
            stdin=subprocess.DEVNULL,
            stdout=log or subprocess.PIPE,
            stderr=log or subprocess.PIPE,
            text=True,
        )

    def succeeds(self, *words):
        process = self.start(*words)
        process.communicate(timeout=60)
        return process.returncode == 0

    def processes_with(self, word):
        return self.processes_where(lambda process: word in process.cmdline())

    def processes_where(self, condition):
        found = []
        for process in self._processes():
            with suppress(psutil.NoSuchProcess):
                if condition(process):
                    found.append(process)
        return found

    def _processes(self):
        """Commands enter from outside, so they are the test's children and not the first process's."""
        namespace = Path(f"/proc/{self._first.pid}/ns/pid").readlink()
        for process in psutil.Process().children(recursive=True):
            with suppress(OSError):
                if Path(f"/proc/{process.pid}/ns/pid").readlink() == namespace:
                    yield process

    def cut_power(self):
        """The cable goes first, so that no peer is told of a closed connection."""
        ip(f"link delete {self.name}")
        self._first.kill()
        self._outer.communicate()

    def _entering(self, words):
        return ["nsenter", "--all", f"--target={self._first.pid}", *map(str, words)]

"""Podman in the place of Docker's engine, under the real Compose and the scripts behind `make cluster`."""

import json
import os
import re
import shutil
import subprocess
import threading
from pathlib import Path

from tests.cluster.hosts import open_loopback, wait_for
from tests.support import ROOT

COMPOSE = ("docker-compose", "-f", ROOT / "docker" / "compose.yaml")
# The image is built beforehand, as this network has no way to the packages.
_DOCKER = """#!/bin/sh
[ "$1" = compose ] || exec podman "$@"
shift
[ "$3" = build ] || exec docker-compose "$@"
"""
_SOCKET = Path("/run/podman.socket")
_SECOND_CGROUPS = "/sys/fs/cgroup/unified"
_OUTWARD = "--table raw -A PREROUTING -i podman+ ! -d 10.89.0.0/16 -m recent --set --rdest --name outward"


class Engine:
    def __init__(self, folder):
        open_loopback()
        self.folder = folder
        subprocess.run(["mount", "-t", "tmpfs", "none", "/run"], check=True)
        # The containers get no cgroups, but crun will not start where it sees both versions mounted.
        if os.path.ismount(_SECOND_CGROUPS):
            subprocess.run(["umount", _SECOND_CGROUPS], check=True)
        self.experiments = shutil.copytree(Path(__file__).with_name("experiment"), folder / "my study")
        (folder / "docker").write_text(_DOCKER)
        (folder / "docker").chmod(0o755)
        self._environment = os.environ | {
            "PATH": f"{folder}:{os.environ['PATH']}",
            "DOCKER_HOST": f"unix://{_SOCKET}",
            "DOCKER_CONFIG": str(folder),
            "EXPERIMENTS": str(self.experiments),
        }
        # Lists the addresses outside their network to which the containers send packets.
        self.run("iptables", *_OUTWARD.split())
        # What an earlier test left there died with its namespaces.
        for name in ("run", "state"):
            shutil.rmtree(Path(os.environ["PODMAN_FOLDER"], name), ignore_errors=True)
        with (folder / "podman.log").open("w") as log:
            command = ["podman", "system", "service", "--time=0", f"unix://{_SOCKET}"]
            self._service = subprocess.Popen(command, stdout=log, stderr=log)
        wait_for(_SOCKET.exists, "Podman's socket", 30)
        self._closing = threading.Event()
        self._checker = threading.Thread(target=self._check_health)
        self._checker.start()

    def _check_health(self):
        """Podman leaves the timing of health checks to systemd, which does not run here."""
        while not self._closing.wait(3):
            for container in self.containers():
                subprocess.run(["podman", "healthcheck", "run", container], capture_output=True)

    def start(self, *words, **environment):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(
            words, cwd=self.folder, env=self._environment | environment, text=True, **pipes
        )

    def finish(self, process):
        output, errors = process.communicate(timeout=1200)
        assert process.returncode == 0, output + errors
        assert "Traceback" not in errors, errors
        return output

    def run(self, *words, **environment):
        return self.finish(self.start(*words, **environment))

    def compose(self, *words):
        return self.run(*COMPOSE, *words)

    def containers(self):
        listing = subprocess.run(["podman", "ps", "--format={{.Names}}"], capture_output=True, text=True)
        return sorted(listing.stdout.split())

    def container(self, service, number=1):
        (facts,) = json.loads(self.run("podman", "inspect", f"railfleet-{service}-{number}"))
        return Container(facts["Name"], facts["Config"]["Hostname"], facts["State"]["Pid"])

    def outside_addresses(self):
        return re.findall(r"src=(\S+)", Path("/proc/net/xt_recent/outward").read_text())

    def close(self):
        self._closing.set()
        self._checker.join()
        try:
            (self.folder / "containers.log").write_text(self.compose("logs"))
            self.compose("down", "--volumes", "--timeout=1")
        finally:
            self._service.kill()
            self._service.wait()


class Container:
    def __init__(self, name, hostname, pid):
        self.name, self.hostname, self.pid = name, hostname, pid

    def path(self, inside):
        return Path(f"/proc/{self.pid}/root{inside}")

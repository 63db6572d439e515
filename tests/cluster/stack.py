"""The compose file's services, started natively with its own commands, volumes and health checks."""

import os
import re
import subprocess
import sys
from pathlib import Path

import yaml

from tests.cluster.hosts import NOBODY, Host, make_network, wait_for
from tests.support import ROOT

SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]
# The image's folders lie under this one, so that none has to be made on the real machine.
IMAGE = "/run/image"
EXPERIMENTS = f"{IMAGE}/experiments"
CODE = {ROOT / name: ROOT / name for name in ("railfleet", "pipeline", "solvers", "tuning", "conf")}
_ENVIRONMENT = {
    "PATH": f"{ROOT}/docker/scripts:{Path(sys.executable).parent}:/usr/sbin:/usr/bin:/sbin:/bin",
    "HOME": "/tmp",
    # The environment may have been installed from another checkout.
    "PYTHONPATH": str(ROOT),
    "LANG": "C.UTF-8",
    "RAILFLEET_DATA": f"{IMAGE}/data",
    "RAILFLEET_SECRETS": f"{IMAGE}/secrets",
    "RAILFLEET_STORE": f"{IMAGE}/data/results",
    "RAILFLEET_CACHE": f"{IMAGE}/cache",
    # By default Ray takes about a minute to give up on a silent node.
    "RAY_health_check_period_ms": "500",
    "RAY_health_check_timeout_ms": "3000",
    "RAY_health_check_failure_threshold": "3",
}


def _with_defaults(text):
    return re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", text)


class Stack:
    def __init__(self, folder, experiments):
        self.folder, self._experiments = folder, experiments
        self.hosts, self.outputs, self._services = {}, [], {}
        make_network(folder)

    @property
    def head(self):
        return self.hosts["ray-head"]

    @property
    def workers(self):
        return [host for name, host in self.hosts.items() if name.startswith("worker")]

    def volume(self, name):
        path = self.folder / "volumes" / name
        path.mkdir(parents=True, exist_ok=True)
        os.chown(path, NOBODY, NOBODY)
        return path

    def secret(self, volume):
        return (self.volume(volume) / "secret").read_text()

    def mlflow_login(self):
        password = self.secret("mlflow-login")
        return {"MLFLOW_TRACKING_USERNAME": "railfleet", "MLFLOW_TRACKING_PASSWORD": password}

    def add_laptop(self):
        """Has Railfleet and the experiments, but no secret and no part in the cluster."""
        volumes = {Path(EXPERIMENTS): self._experiments, Path(IMAGE, "data"): self.volume("laptop")}
        volumes[Path(IMAGE, "cache")] = self.volume("laptop-cache")
        self.hosts["laptop"] = Host("laptop", volumes | CODE, _ENVIRONMENT)
        return self.hosts["laptop"]

    def boot(self, service, name):
        """The service's host, with nothing running on it. No worker sees Railfleet's code."""
        settings = SERVICES[service]
        # Ray's logs outlive the host.
        volumes = {Path("/tmp/ray"): self.volume(f"logs/{name}")} | (
            CODE if service in ("ray-head", "mlflow") else {}
        )
        for source, place, *_ in (_with_defaults(line).split(":") for line in settings["volumes"]):
            volumes[Path(IMAGE + place)] = self._experiments if "/" in source else self.volume(source)
        self.hosts[name] = Host(name, volumes, _ENVIRONMENT | settings.get("environment", {}))
        return self.hosts[name]

    def start(self, service, name=None):
        name, command = name or service, map(_with_defaults, SERVICES[service]["command"])
        host = self.hosts.get(name) or self.boot(service, name)
        with (self.folder / f"{name}.log").open("a") as log:
            self._services[name] = service, host.start(*command, log=log)
        return host

    def is_healthy(self, name):
        service, process = self._services[name]
        assert process.poll() is None, (self.folder / f"{name}.log").read_text()
        return self.hosts[name].succeeds(*SERVICES[service]["healthcheck"]["test"][1:])

    def wait_until_healthy(self, *names):
        wait_for(lambda: all(map(self.is_healthy, names)), f"the health of {names}")

    def finish(self, process, status=0):
        """Keeps what the command printed, to be searched for secrets."""
        try:
            output, errors = process.communicate(timeout=240)
        except subprocess.TimeoutExpired as error:
            raise AssertionError(f"it did not end: {error.stderr}") from None
        self.outputs.append(output + errors)
        assert process.returncode == status, output + errors
        assert "Traceback" not in errors, errors
        return subprocess.CompletedProcess(process.args, status, output, errors)

    def kill(self, name):
        self.hosts.pop(name).cut_power()

    def close(self):
        for name in list(self.hosts):
            self.kill(name)

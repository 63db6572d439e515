"""Debian's Slurm on three hosts: a login node with the controller, and two nodes that share a home."""

import os
import re
import shutil
import sys
from pathlib import Path

from tests.cluster.hosts import ADDRESSES, NOBODY, Host, make_network, wait_for
from tests.cluster.stack import CODE
from tests.support import ROOT

HOME = Path("/run/home/a user")
NODES = ("node1", "node2")
_CONFIGURATION = """
ClusterName=test
SlurmctldHost=login
AuthInfo=socket=/run/munge.socket,cred_expire=5
StateSaveLocation=/run/slurm-state
SlurmdSpoolDir=/run/slurm-spool
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName=node1 CPUs=2 RealMemory=8192
NodeName=node2 CPUs=2 RealMemory=8192
PartitionName=all Nodes=ALL Default=YES
"""
_ENVIRONMENT = {
    "PATH": f"{Path(sys.executable).parent}:/usr/sbin:/usr/bin:/sbin:/bin",
    "HOME": str(HOME),
    "LANG": "C.UTF-8",
    "PYTHONPATH": str(ROOT),
    "SLURM_CONF": "/run/site/slurm.conf",
}


class Slurm:
    def __init__(self, folder):
        make_network(folder)
        self.folder, self.home, self.hosts = folder, folder / "home", {}
        shutil.copytree(Path(__file__).with_name("experiment"), self.home)
        os.chown(self.home, NOBODY, NOBODY)
        site = folder / "site"
        site.mkdir()
        (site / "slurm.conf").write_text(_CONFIGURATION)
        (site / "munge.key").write_bytes(os.urandom(64))
        (site / "munge.key").chmod(0o600)
        for name in ("login", *NODES):
            self.hosts[name] = Host(name, CODE | {HOME: self.home, Path("/run/site"): site}, _ENVIRONMENT)
        self.login, self.nodes = self.hosts["login"], [self.hosts[name] for name in NODES]

    def start(self):
        # As Debian sets a machine up, its own name means loopback to it.
        hosts = Path("/etc/hosts").read_text().replace(f"{ADDRESSES['node2']} ", "127.0.1.1 ")
        self.hosts["node2"].path("/run/hosts").write_text(hosts)
        self.hosts["node2"].as_root("mount", "--bind", "/run/hosts", "/etc/hosts")
        files = [f"--{kind}-file=/run/munge.{kind}" for kind in ("pid", "log", "seed")]
        for name, host in self.hosts.items():
            host.as_root(
                "munged", "--force", "--key-file=/run/site/munge.key", "--socket=/run/munge.socket", *files
            )
            host.as_root("mkdir", "/run/slurm-state", "/run/slurm-spool")
            with (self.folder / f"{name}.log").open("w") as log:
                host.start("slurmctld" if host is self.login else "slurmd", "-D", log=log, root=True)
        wait_for(lambda: self.command("sinfo", "-h", "-o", "%t %D") == "idle 2", "two idle nodes", 60)

    def command(self, *words, **environment):
        process = self.login.start("env", f"--chdir={HOME}", *words, **environment)
        output, errors = process.communicate(timeout=240)
        assert process.returncode == 0, output + errors
        return output.strip()

    def submit(self, *words, options=(), **environment):
        """From a shell with the usual limit on open files, which Slurm hands on to the job."""
        sbatch = ("prlimit", "--nofile=1024:", "sbatch", "--parsable", "--cpus-per-task=1", *options)
        return Job(self, self.command(*sbatch, ROOT / "docker" / "slurm.sbatch", *words, **environment))

    def close(self):
        for host in self.hosts.values():
            host.cut_power()


class Job:
    def __init__(self, slurm, number):
        self._slurm, self.number = slurm, number

    def __getitem__(self, field):
        return re.search(rf"\b{field}=(\S+)", self._slurm.command("scontrol", "show", "job", self.number))[1]

    @property
    def output(self):
        path = self._slurm.home / f"slurm-{self.number}.out"
        return path.read_text() if path.exists() else ""

    @property
    def has_ended(self):
        return not self._slurm.command("squeue", "-h", "-j", self.number)

    def wait_for(self, condition, what):
        def met():
            assert not self.has_ended, self.output
            return condition()

        wait_for(met, what)

    def finish(self, status=0):
        wait_for(lambda: self.has_ended, "the job's end", 300)
        assert self["ExitCode"] == f"{status}:0", self.output
        assert "Traceback" not in self.output, self.output
        return self.output

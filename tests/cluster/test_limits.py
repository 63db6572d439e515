"""How the scripts count CPUs, choose ports and raise the limit on open files."""

import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the scripts are for Linux")


def bash(commands, *words, before="", **environment):
    script = f'{before}\nsource "$0"\n{commands}'
    command = ["bash", "-c", script, ROOT / "docker/scripts/common.sh", *words]
    return subprocess.check_output(command, env=os.environ | environment, text=True).strip()


def program(folder, name, text):
    """Returns a path that has it first."""
    (folder / name).write_text(f"#!/bin/sh\n{text}\n")
    (folder / name).chmod(0o755)
    return f"{folder}:{os.environ['PATH']}"


@pytest.mark.parametrize(
    ("groups", "files", "cpus"),
    [
        ("", {}, 16),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "250000 100000"}, 2),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/a b/c", {"a b/c/cpu.max": "800000 100000", "a b/cpu.max": "150000 50000"}, 3),
        (
            "3:cpuset:/x\n2:cpu,cpuacct:/unseen",
            {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"},
            4,
        ),
        *(
            (f"3:{listed}:/a", {f"{mount}/cpu.cfs_quota_us": "2", f"{mount}/cpu.cfs_period_us": "1"}, 2)
            for listed in ("cpu,cpuacct", "cpuacct,cpu")
            for mount in ("cpu,cpuacct", "cpuacct,cpu")
        ),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_a_quota_limits_sixteen_cpus(tmp_path, groups, files, cpus):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {"proc/self/cgroup": groups}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert bash('usable_cpus "$1"', tmp_path, PATH=program(tmp_path, "nproc", "echo 16")) == str(cpus)


def test_the_threads_of_openmp_are_not_the_count(tmp_path):
    assert bash('usable_cpus "$1"', tmp_path, OMP_NUM_THREADS="999") == str(len(os.sched_getaffinity(0)))


@pytest.mark.parametrize(
    ("given", "passed"), [("", "--num-cpus 1"), ("--num-cpus 5",) * 2, ("--num-cpus=0",) * 2]
)
def test_ray_is_given_the_affinity_unless_the_caller_gives_a_count(tmp_path, given, passed):
    words = bash(
        f"start_ray_node {given}",
        before=f"taskset -cp {min(os.sched_getaffinity(0))} $$ >/dev/null",
        PATH=program(tmp_path, "ray", 'echo "$@"'),
        RAILFLEET_NODE_ADDRESS="127.0.0.1",
        TMPDIR=str(tmp_path),
    )
    assert words.endswith(passed)
    assert words.count("--num-cpus") == 1


def test_the_limit_on_open_files_rises_as_far_as_it_may():
    assert bash("ulimit -Sn", before="ulimit -Sn 256; ulimit -Hn 1000") == "1000"
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    assert bash("ulimit -Sn", before="ulimit -Sn 256") == str(min(hard, 65536))


def test_free_ports_are_not_those_that_the_kernel_gives_to_other_sockets():
    low, high = map(int, Path("/proc/sys/net/ipv4/ip_local_port_range").read_text().split())
    if low < 20100 and high > 65435:
        pytest.skip("this kernel hands out every port")
    ports = set(map(int, bash("free_ports 50").split()))
    assert len(ports) == 50
    assert [port for port in ports if low <= port <= high] == []
